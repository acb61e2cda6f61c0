;;; Every form of the evaluator's language.

(define (counter)
  (define count 0)
  (define (tick!) (set! count (+ count 1)) count)
  tick!)

(define (tail first . rest) rest)
(define value 'outer)
(define tick! (counter))
(tick!)

(list (tick!)
      (tail 1 2 3)
      ((lambda all all))
      (let* ((x 2) (y (* x x))) (let ((x y) (y x)) (list x y)))
      (let loop ((n 3) (items '())) (if (= n 0) items (loop (- n 1) (cons n items))))
      (cond ((assq 'b '((a 1) (b 2))) => cadr) (else 'none))
      (and 1 #f (car '()))
      (or #f value (car '()))
      (begin "text" 3/4))
