# Score the methods on simulated scenes while speed, light and noise vary, one at a time.
#
#   spikerecon sweep "methods=[tfp32,ssr,realtime,asr]"
#   spikerecon sweep "speed=[0,0.5,1]" light=null noise=null usual.light=0.2
defaults:
  - choice
  - _self_

# The levels of each condition; null leaves it out.
speed: [0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6]  # pixels per frame
light: [0.04, 0.1, 0.25, 0.6, 1.0]         # spikes per frame at white
noise: [0, 0.03, 0.06, 0.12, 0.24]         # shot noise: 1 / sqrt(electrons per spike)
usual: {speed: 0.2, light: 0.6, noise: 0.06}  # while another varies

scenes: 3  # at each level
length: 201
height: 250
width: 400
seed: 0
metrics: [brisque, niqe, te, psnr, ssim]
backend: own
pictures: false  # true also writes every scored picture
