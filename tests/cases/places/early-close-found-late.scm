;; run: check early-close-found-late.scm
;; says: early-close-found-late.scm:9:
(define triangle
  (make-machine '(k sum) (list (list '+ +) (list '- -) (list '= =))
    '((assign sum (const 0))
     more
      (test (op =) (reg k) (const 0))
      (branch (label out))
      (assign sum (op +) (reg sum) reg k))      ; <-
      (assign k (op -) (reg k) (const 1))
      (goto (label more))
     out)))
