# SPDX-License-Identifier: LGPL-2.1-or-later
subdir('color')
subdir('pixel')
subdir('convert')
subdir('jpeg')
subdir('gst')
subdir('v4l2')
subdir('profile')
