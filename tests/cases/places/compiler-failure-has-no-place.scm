;; run: test compiler-failure-has-no-place.scm --spec 5.38
;; says: does not preserve `arg1`
;; says: this call does not keep `arg1`
(define all-regs '(env proc val argl continue arg1 arg2))
(define ordinary-call compile-application)
(define (both-operands a b)
  (preserving '(env arg1) (compile a 'arg1 'next) (compile b 'arg2 'next)))      ; <-
(define (compile-application exp target linkage)
  (if (and (memq (car exp) '(+ - * =)) (= (length exp) 3))
      (end-with-linkage linkage
        (append-instruction-sequences
          (both-operands (cadr exp) (caddr exp))
          (make-instruction-sequence '(arg1 arg2) (list target) `((assign ,target (op ,(car exp)) (reg arg1) (reg arg2))))))
      (ordinary-call exp target linkage)))
