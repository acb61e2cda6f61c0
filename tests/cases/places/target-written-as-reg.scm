;; run: check target-written-as-reg.scm
;; says: takes the bare name of a register
(define (make-assign inst machine labels operations pc)
  (let ((source (if (operation-exp? (cddr inst))
                    (make-operation-exp (cddr inst) machine labels operations)
                    (make-primitive-exp (caddr inst) machine labels))))
    (lambda () (set-register-contents! machine (cadr inst) (source)) (advance-pc pc))))
(define copier (make-machine '(from to) '() '((assign from (const 1))
                                              (assign (reg to) (reg from)))))      ; <-
