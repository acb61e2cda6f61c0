;;; Macros that are procedures. A syntax object is a datum whose symbols may have been renamed.

(aliases (%syntax syntax) (%quasisyntax quasisyntax) (define define-for-syntax) (begin begin-for-syntax)
         (symbol? identifier?) (eq? bound-identifier=?) (syntax->datum strip-syntax))

(define-syntax eval-when (syntax-rules () ((_ situations body ...) (begin body ...))))

(define-syntax syntax-case
  (syntax-rules ()
    ((_ input literals clause ...) (let ((form input)) (%syntax-clauses form literals clause ...)))))

(define-syntax %syntax-clauses
  (syntax-rules ()
    ((_ form literals) (%bad-syntax form))
    ((_ form literals (pattern result) more ...)
     (%match-syntax form literals pattern result (%syntax-clauses form literals more ...)))
    ((_ form literals (pattern fender result) more ...)
     (let ((next (lambda () (%syntax-clauses form literals more ...))))
       (%match-syntax form literals pattern (if fender result (next)) (next))))))

(define (%bad-syntax form)
  (%syntax-error (format "malformed `~a`: this matches none of its patterns" (%abridged (if (pair? form) (car form) form) #f))
                 form))

(define-syntax with-syntax
  (syntax-rules ()
    ((_ ((pattern value) ...) body ...) (syntax-case (list value ...) () ((pattern ...) (let () body ...))))))

(define-syntax with-syntax*
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ (first more ...) body ...) (with-syntax (first) (with-syntax* (more ...) body ...)))))

;; An expansion's place is always that of the macro's use.
(define-syntax syntax/loc (syntax-rules () ((_ place template) (syntax template))))
(define-syntax quasisyntax/loc (syntax-rules () ((_ place template) (quasisyntax template))))
(define (datum->syntax context datum #!optional place properties) (%datum->syntax context datum))

(define (syntax-e form) (if (symbol? form) (syntax->datum form) form))
(define (syntax->list form) (and (list? form) form))
(define (%temporary) (string->uninterned-symbol "temporary"))
(define (generate-temporaries items) (map (lambda (item) (%temporary)) items))

(define (format-id context template . parts)
  (%datum->syntax context (string->symbol (apply format #f template parts))))

(define (raise-syntax-error who message #!optional form part)
  (%syntax-error (format "~a: ~a" (cond (who) ((pair? form) (car form)) (else "?")) message)
                 (if (pair? part) part form)))

(aliases (raise-syntax-error syntax-violation))

(define-syntax (syntax-error form)
  (%syntax-error (apply string (cadr form) (append-map (lambda (part) (list " " part)) (cddr form))) form))

(define-syntax define-macro
  (syntax-rules ()
    ((_ (name . parameters) body ...) (define-macro name (lambda parameters body ...)))
    ((_ name procedure) (define-syntax name (%unhygienic procedure)))))

(define-syntax defmacro
  (syntax-rules ()
    ((_ name parameters body ...) (define-macro name (lambda parameters body ...)))))

(define (%whole-forms-only transformer)
  (lambda (form)
    (if (pair? form)
        (transformer form)
        (%syntax-error (format "`~a` is a special form, so it has no value" form) form))))

(define (%unhygienic procedure)
  (%whole-forms-only (lambda (form) (%datum->syntax form (apply procedure (cdr (syntax->datum form)))))))

;; MIT Scheme's and Chicken's. An environment is a procedure that renames a form to belong to it.
(define (er-macro-transformer procedure)
  (%whole-forms-only (lambda (form) (procedure form %flip-names free-identifier=?))))

(define (ir-macro-transformer procedure)
  (%whole-forms-only (lambda (form) (%flip-names (procedure (%flip-names form) %flip-names free-identifier=?)))))

(define (rsc-macro-transformer procedure) (%whole-forms-only (lambda (form) (procedure form %flip-names))))

(define (sc-macro-transformer procedure)
  (%whole-forms-only (lambda (form) (%flip-names (procedure form %flip-names)))))

(define (close-syntax form environment) (environment form))

(define (make-syntactic-closure environment free form)
  (if (null? free) (environment form) (%unsupported "a syntactic closure with free names")))
