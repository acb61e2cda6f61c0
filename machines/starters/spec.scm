;;; A spec says what a right answer does, and what each part is worth.
;;; Try it on one file:  regsim test ANSWER --spec FILE
;;; Mark a class:        regsim grade FILE ANSWER ...

(spec "The sum of the whole numbers from 1 to n"
  ;; Each group of cases is a mark. An answer's registers may have any names.
  (cases "sums" (inputs (n (range 1 8) (random 9 100 3))) (points 7))

  ;; With (hidden) as well, a student would see the name and the hint, but not the inputs.
  (cases "the empty sum" (inputs (n (values 0))) (points 1) (hint "There may be nothing to add."))

  ;; Any Scheme expression in the inputs.
  (result (/ (* n (+ n 1)) 2))

  ;; This must hold in every case. It may also use result, expected, maximum-depth, instructions,
  ;; pairs-made and inputs-unchanged.
  (require "uses no stack" (= total-pushes 0) (points 2)))
