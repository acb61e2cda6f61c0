;; run: check misspelt-controller.scm
;; says: did you mean `controller`?
(contoller      ; <-
  (assign twice (op +) (reg k) (reg k)))
