# Small, repeatable pictures for reference checks.
render: {size: [160, 120], samples: 16, seed: 0}
