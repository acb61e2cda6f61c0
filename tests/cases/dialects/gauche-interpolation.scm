;; run: eval gauche-interpolation.scm
;; stdout: "val is 4, twice 8, valx ~ 50~"
;; Gauche's #"...". The output follows from its manual.
(define (describe name value) #"~name is ~|value|, twice ~(* 2 value), ~|name|x ~ 50~~")
(display (describe 'val 4))
