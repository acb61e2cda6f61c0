(spec "Every clause of an evaluator's spec"
  (evaluator (points 3))
  (program "applies" ((define (f x) (cons x x)) (f 1)))
  (program "is cheap" ((if 1 2 3)) (gives 2)
           (holds (and (= total-pushes 3) (= maximum-depth 3) (member 2 register-values))) (points 2))
  (program "has a fortieth prime" ((prime 40)) (gives 173)))
