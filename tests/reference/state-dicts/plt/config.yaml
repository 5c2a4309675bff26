model:
  init_args:
    nonlinearity:
      class_path: crosslayer_transcoder.model.PerLayerTopK
      init_args:
        k: 2
  is_folded: false
