;; run: test holds-message-shows-pushes.scm --spec 5.38
;; says: the compiled code still looks up `+`
(define (compile-self-evaluating datum target linkage)
  (end-with-linkage linkage (make-instruction-sequence '() (list target) `((assign ,target (const ,datum))))))
