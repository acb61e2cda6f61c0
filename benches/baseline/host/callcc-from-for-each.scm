;; As callcc-escape.scm, but the escape is from inside another procedure, so the continuation is really captured.
(define (first-negative items)
  (call-with-current-continuation
    (lambda (return)
      (for-each (lambda (item) (if (< item 0) (return item))) items)
      #f)))
(define (go i total) (if (= i 0) total (go (- i 1) (+ total (first-negative '(1 -2 3))))))
(display (go 5000000 0))
