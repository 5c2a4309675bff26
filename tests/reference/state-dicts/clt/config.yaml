model:
  init_args:
    nonlinearity:
      class_path: crosslayer_transcoder.model.JumpReLU
      init_args: {}
  is_folded: false
