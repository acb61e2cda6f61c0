(spec "Every clause of a spec of procedures"
  (uses double make-machine)
  (check "doubles" (double 4) (gives 8) (points 2))
  (check "is never odd" (even? (double 3)))
  (check "has a simulator of its own" own-simulator))
