foreach name, plugin : {'v4l2color': device_plugin, 'v4l2colorconvert': convert_plugin}
  test(f'exports of @name@', find_program('exports-test'), args: plugin, suite: 'unit')
endforeach
