subdir('color')
subdir('pixel')
subdir('gst')
