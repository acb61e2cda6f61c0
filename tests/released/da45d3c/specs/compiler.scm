(spec "Every clause of a compiler's spec"
  (compiler (points 3))
  (program "is short" (1) (holds (< (length statements) 3)) (points 2))
  (program "is called from the prompt" ((define (f x) (cons x x))) (then-interpreted (f 2))))
