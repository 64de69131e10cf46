_target_: spikerecon.TorchMethod
module:
  _target_: tiny_net.TinyNet
  width: 16
window: 41
scale: 0.6
checkpoint: tiny/tiny-local.pt
