test('packaging', find_program('check'), protocol: 'tap', suite: 'packaging', timeout: 1800)
