"""A machine's files as one time line, however its logger has cut, named, dated and delivered them.

`survey` reads each file once, into `Stretch`es. `dating` says when each may have begun, `placing`
puts them in order with each moment once, and `joining` gives their samples.
"""
