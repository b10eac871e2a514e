test('packaging', find_program('check'), protocol: 'tap', suite: 'packaging', timeout: 1800)
test('debian', find_program('debian'), protocol: 'tap', suite: 'packaging', timeout: 1800)
