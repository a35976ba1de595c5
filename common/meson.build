subdir('color')
subdir('pixel')
