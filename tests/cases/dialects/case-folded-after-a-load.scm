;; run: eval case-folded-after-a-load.scm
;; stdout: "(before after Kept)"
;; Folding begins when a loaded file requires r5rs/init, and bars still keep a name's case.
(define early 'before)
(load "lib/folding.scm")
(display (list early 'AFTER '|Kept|))
