#INITIALS
s0
#GOALS
s1
#TRANSITIONS
s0 a
* s1 1
s1 !
* s0 2.5
* s1 1e-3
