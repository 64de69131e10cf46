# Which methods run, for the runners that compare them.
defaults:
  - runner
  - method: all
  - _self_

methods: null  # a list such as [fsr,ssr], in place of `method`
options: {}    # for one method of several: +options.ssml.checkpoint=FILE
store: true    # false neither reads nor writes the result store
threads: null  # by default every core, or what a launcher's job has reserved
