# Small EXR files with their variance, for `compare --statistical`.
render: {size: [160, 120], samples: 64, noise: null}
output: {variance: true, half: true, denoise: false}
