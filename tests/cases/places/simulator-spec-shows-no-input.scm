;; run: test simulator-spec-shows-no-input.scm --spec 5.11c
;; says: made by your `make-restore`
;; says: at (restore x), after 7 other instructions
(define piles (make-equal-hash-table))
(define (pile name) (hash-table-ref/default piles name '()))
(define (make-save inst machine stack pc)
  (let ((name (cadr inst)))
    (lambda ()
      (hash-table-set! piles name (cons (get-register-contents machine name) (pile name)))
      (advance-pc pc))))
(define (make-restore inst machine stack pc)
  (let ((name (cadr inst)))
    (lambda ()
      (let ((held (pile name)))
        (set-register-contents! machine name (car held))
        (set! held (cdr held)))      ; <-
      (advance-pc pc))))
