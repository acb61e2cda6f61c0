;;; A spec says what a right answer does, and what each part is worth.
;;; Try it on one file:  regsim test ANSWER --spec FILE
;;; Mark a class:        regsim grade FILE ANSWER ...

(spec "The sum of the whole numbers from 1 to n"
  ;; Every combination is tried, smallest first. An answer's registers may have any names.
  (inputs (n (range 0 8) (random 9 100 3)))

  ;; Any Scheme expression in the inputs.
  (result (/ (* n (+ n 1)) 2) (points 8))

  ;; This must hold in every case. It may also use result, expected, maximum-depth, instructions,
  ;; pairs-made and inputs-unchanged.
  (require "uses no stack" (= total-pushes 0) (points 2)))
