;; run: test call-branches-out-of-order.scm --spec 5.47
;; says: then ran on into
(define (compile-procedure-call target linkage)
  (let* ((simple (make-label 'simple)) (interpreted (make-label 'interpreted)) (out (make-label 'out))
         (onward (if (eq? linkage 'next) out linkage))
         (back (make-label 'back)))
    (append-instruction-sequences
      (make-instruction-sequence '(proc) '()
        `((test (op primitive-procedure?) (reg proc)) (branch (label ,simple))
          (test (op compound-procedure?) (reg proc)) (branch (label ,interpreted))))
      (parallel-instruction-sequences
        (compile-proc-appl target onward)
        (parallel-instruction-sequences
          (end-with-linkage linkage      ; <- should be `onward`, since this branch is not the last
            (make-instruction-sequence '(proc argl) (list target)
              `(,simple (assign ,target (op apply-primitive-procedure) (reg proc) (reg argl)))))
          (if (eq? linkage 'return)
              (make-instruction-sequence '(proc argl continue) all-regs `(,interpreted (save continue) (goto (reg compapp))))
              (make-instruction-sequence '(proc argl) all-regs
                `(,interpreted (assign continue (label ,back)) (save continue)
                  (goto (reg compapp))
                  ,back (assign ,target (reg val)) (goto (label ,onward)))))))
      out)))
