;; run: test refused-hides-the-error.scm --spec 5.11b
;; says: the stack is empty
(define (make-save inst machine stack pc)
  (lambda ()
    (push stack (list (cadr inst) (get-register-contents machine (cadr inst))))
    (advance-pc pc)))
(define (make-restore inst machine stack pc)
  (lambda ()
    (if (not (eq? (car (pop stack)) (cadr inst))) (error "another register was saved here:" inst))
    (set-register-contents! machine (cadr inst) (cadr (pop stack)))      ; <-
    (advance-pc pc)))
