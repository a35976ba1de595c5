subdir('v4l2color')
subdir('v4l2colorconvert')
