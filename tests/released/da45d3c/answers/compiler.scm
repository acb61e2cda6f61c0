(define (compile-quoted exp target linkage)
  (compile-self-evaluating (cadr exp) target linkage))
