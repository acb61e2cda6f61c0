;; run: eval case-folded-by-r5rs-init.scm
;; stdout: "#t"
;; Once a loaded file says (require r5rs/init), Racket folds case, and readers' own simulators rely on it to find labels.
;; Output from Racket.
(require r5rs/init)
(display (eq? 'AGAIN 'again))
