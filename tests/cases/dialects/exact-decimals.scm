;; run: eval --dialect chez exact-decimals.scm
;; stdout: "(#t #t 12345678901234567891/10 -1/2 150 #t #t #t)"
;; Output from Chez Scheme.
(display (list (= #e1e400 (expt 10 400)) (> #e1e-400 0) #e1234567890123456789.1 #e-.5 #e+1.5E2
               (number? '+INF.0) (number? '+NaN.0) (symbol? 'inf.0)))
