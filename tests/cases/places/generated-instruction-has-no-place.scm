;; run: test generated-instruction-has-no-place.scm --spec compiler
;; says: in the computed instruction
(define (compile-variable name target linkage)
  (end-with-linkage linkage
    (make-instruction-sequence '(env) (list target)
      `((assign ,target (op (lookup-variable-value (const ,name) (reg env))))))))      ; <-
