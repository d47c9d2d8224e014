# For pictures to keep.
render: {samples: 1024, max_bounces: 128}
