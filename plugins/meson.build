subdir('v4l2colorconvert')
