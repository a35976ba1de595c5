# SPDX-License-Identifier: LGPL-2.1-or-later
subdir('v4l2color')
subdir('v4l2colorconvert')
