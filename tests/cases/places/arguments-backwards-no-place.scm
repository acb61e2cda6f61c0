;; run: test arguments-backwards-no-place.scm --spec 5.36
;; says: `argl` held (2 1)
(define (construct-arglist codes)
  (let gather ((so-far (make-instruction-sequence '() '(argl) '((assign argl (const ()))))) (codes codes))
    (if (null? codes)
        so-far      ; <- the list is backwards here
        (gather (preserving '(env) so-far
                  (preserving '(argl) (car codes)
                    (make-instruction-sequence '(val argl) '(argl) '((assign argl (op cons) (reg val) (reg argl))))))
                (cdr codes)))))
