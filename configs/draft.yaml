# A quick look.
render: {samples: 16, max_bounces: 24}
