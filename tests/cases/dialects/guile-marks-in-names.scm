;; run: eval --dialect guile guile-marks-in-names.scm
;; stdout: "(label, x a'b)(#t #f #t #t #t)(#t #f #f #t)"
;; In Guile those marks are letters, and SRFI 13 is built in. Output from Guile.
(display `(label, x a'b))
(display (list (string< "ab" "ac") (string> "ab" "ac") (string= "ab" "ab") (string<= "" "a") (string>= "abc" "ab")))
(display (list (string>? "b" "a") (string=? "a" "b") (string<=? "b" "a") (string>=? "a" "a")))
