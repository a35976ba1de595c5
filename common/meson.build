subdir('color')
subdir('pixel')
subdir('gst')
subdir('v4l2')
