;; run: test breakpoint-spec-names-no-procedure.scm --spec 5.19
;; says: returned a procedure
;; says: (cancel-all-breakpoints machine), defined at
(define stops '())
(define paused '())
(define (advance-pc pc)
  (let ((rest (cdr (get-contents pc))))
    (set! position (+ position 1))
    (set! paused rest)
    (set-contents! pc (if (memv position stops) '() rest))))
(define position 1)
(define (start m) (set! position 1) (m 'start))
(define (proceed-machine m) ((m 'install-instruction-sequence) paused) (m 'start))
(define (set-breakpoint m label n) (if (> position 1) (begin (set! stops '()) (set! position 1))) (set! stops (cons n stops)))
(define (cancel-breakpoint m label n) (set! stops (delete n stops)))
(define (eraser) (lambda () (set! stops '())))
(define (cancel-all-breakpoints m) (eraser))      ; <-
