"""The rules of one period, as compiled kernels over a block of replications, each beside its derivative.

The rules are written nowhere else. A function named `un...` goes back through its step: from the derivatives of the
run in what the step gives (`by_...`) to those in what it takes. It treats rounding to packs and minimum orders as if
they passed every change on, which is true on average.
"""
