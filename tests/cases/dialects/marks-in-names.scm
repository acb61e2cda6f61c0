;; run: eval --dialect mit marks-in-names.scm
;; stdout: "(goto (label 5))(a (quote b))2"
;; A comma or a quote mark ends the name before it. Output from MIT Scheme.
(define x 5)
(display `(goto (label, x)))
(display '(a'b))
(display (length '(a,b)))
