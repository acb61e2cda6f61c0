;;; Forms that are written in terms of the special forms.

(define-syntax do
  (syntax-rules ()
    ((_ ((name initial step ...) ...) (test result ...) command ...)
     (let loop ((name initial) ...)
       (if test
           (begin (void) result ...)
           (begin command ... (loop (begin name step ...) ...)))))))

(define-syntax case-lambda
  (syntax-rules ()
    ((_ (parameters body ...) ...)
     (%by-arity (list (cons 'parameters (lambda parameters body ...)) ...)))))

(define-syntax receive
  (syntax-rules ()
    ((_ parameters producer body ...)
     (call-with-values (lambda () producer) (lambda parameters body ...)))))

(define-syntax let*-values
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((parameters producer) more ...) body ...)
     (receive parameters producer (let*-values (more ...) body ...)))))

;; Every producer runs before any name is bound.
(define-syntax let-values
  (syntax-rules ()
    ((_ (binding ...) body ...) (%let-values (binding ...) () body ...))))

(define-syntax %let-values
  (syntax-rules ()
    ((_ () done body ...) (let*-values done body ...))
    ((_ ((parameters producer) more ...) (done ...) body ...)
     (let ((produced producer))
       (%let-values (more ...) (done ... (parameters produced)) body ...)))))

(define-syntax define-values
  (syntax-rules ()
    ((_ (name ...) producer)
     (begin (define name #f) ... (%set-values! (name ...) (receive (name ...) producer (list name ...)))))
    ((_ (name ... . rest) producer)
     (define-values (name ... rest) (receive (name ... . rest) producer (values name ... rest))))))

(define-syntax %set-values!
  (syntax-rules ()
    ((_ (name ...) all)
     (let ((rest all))
       (begin (set! name (car rest)) (set! rest (cdr rest))) ...
       (void)))))

(define-syntax fluid-let
  (syntax-rules ()
    ((_ ((name value) ...) body ...)
     (let* ((other (list value ...))
            (swap! (lambda ()
                     (let ((current (list name ...)))
                       (%set-values! (name ...) other)
                       (set! other current)))))
       (dynamic-wind swap! (lambda () body ...) swap!)))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body ...)
     (%parameterize (list parameter ...) (list value ...) (lambda () body ...)))))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (%record 'promise #f (lambda () expression)))))

(define-syntax cons-stream
  (syntax-rules ()
    ((_ first rest) (cons first (delay rest)))))

(define-syntax guard
  (syntax-rules (else)
    ((_ (name clause ... (else last ...)) body ...)
     (%catch (lambda () body ...) (lambda (name) (cond clause ... (else last ...)))))
    ((_ (name clause ...) body ...)
     (guard (name clause ... (else (raise name))) body ...))))

(define-syntax define-syntax-rule
  (syntax-rules ()
    ((_ (name . pattern) template) (define-syntax name (syntax-rules () ((_ . pattern) template))))))

(define-syntax require (syntax-rules () ((_ what ...) (%require '(what ...)))))
(define-syntax provide (syntax-rules () ((_ what ...) (%provide '(what ...)))))
(define-syntax use-modules (syntax-rules () ((_ what ...) (%use-libraries '(what ...)))))
(define-syntax include (syntax-rules () ((_ path ...) (begin (%include path) ...))))
(define-syntax declare (syntax-rules () ((_ anything ...) (void))))

(aliases (require #%require) (provide #%provide) (declare add-load-path add-to-load-path)
         (use-modules use import require-extension) (define define-public))

;; The only feature is the dialect's name.
(define-syntax (cond-expand form)
  (define (holds? requirement)
    (case (and (pair? requirement) (car requirement))
      ((#f) (memq requirement (list 'else (%dialect))))
      ((and) (every holds? (cdr requirement)))
      ((or) (any holds? (cdr requirement)))
      ((not) (not (holds? (cadr requirement))))
      (else (%unsupported (format "the requirement `~a`" requirement)))))
  (let ((clause (find (lambda (clause) (holds? (syntax->datum (car clause)))) (cdr form))))
    (if clause #`(begin #,@(cdr clause)) (%unsupported "`cond-expand` with no clause for this file's dialect"))))

(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #t)
    ((_ () body ...) (let () body ...))
    ((_ ((name value))) value)
    ((_ ((name value) more ...) body ...) (let ((name value)) (and name (and-let* (more ...) body ...))))
    ((_ ((test))) test)
    ((_ ((test) more ...) body ...) (and test (and-let* (more ...) body ...)))
    ((_ (name more ...) body ...) (and-let* ((name) more ...) body ...))))

(define-syntax cut (syntax-rules () ((_ part ...) (%cut () () part ...))))

(define-syntax %cut
  (syntax-rules (<> <...>)
    ((_ (parameter ...) (part ...)) (lambda (parameter ...) (part ...)))
    ((_ (parameter ...) (part ...) <...>) (lambda (parameter ... . rest) (apply part ... rest)))
    ((_ (parameter ...) (part ...) <> more ...) (%cut (parameter ... slot) (part ... slot) more ...))
    ((_ parameters (part ...) next more ...) (%cut parameters (part ... next) more ...))))

(define-syntax cute (syntax-rules () ((_ part ...) (%cute () part ...))))

(define-syntax %cute
  (syntax-rules (<> <...>)
    ((_ (part ...)) (cut part ...))
    ((_ (part ...) <...>) (cut part ... <...>))
    ((_ (part ...) <> more ...) (%cute (part ... <>) more ...))
    ((_ (part ...) next more ...) (let ((value next)) (%cute (part ... value) more ...)))))

;; The expander turns optional and keyword parameters into these, with the arguments in the list `given`.
(define-syntax %with-optionals
  (syntax-rules ()
    ((_ given () body ...)
     (if (pair? given) (error "too many arguments; this procedure has no use for" (car given)) (let () body ...)))
    ((_ given ((name default) . more) body ...)
     (let ((name (if (pair? given) (car given) default))
           (later (if (pair? given) (cdr given) '())))
       (%with-optionals later more body ...)))
    ((_ given rest body ...) (let ((rest given)) body ...))))

(define-syntax %with-keywords
  (syntax-rules ()
    ((_ given positional ((keyword name default) ...) body ...)
     (let* ((split (%split-keywords given '(keyword ...))) (unnamed (car split)))
       (%with-optionals unnamed positional
         (let* ((name (cond ((assq 'keyword (cdr split)) => cdr) (else default))) ...)
           body ...))))))

(define (%missing-argument) (error "an argument that this procedure needs was not given"))

;; A pair of the positional arguments, and of an association list of the others.
(define (%split-keywords given known)
  (let split ((given given) (positional '()) (named '()))
    (cond ((null? given) (cons (reverse positional) named))
          ((and (memq (car given) known) (pair? (cdr given)))
           (split (cddr given) positional (acons (car given) (cadr given) named)))
          ((keyword? (car given)) (error "this procedure takes no such keyword, or it lacks its value:" (car given)))
          (else (split (cdr given) (cons (car given) positional) named)))))

(define (keyword? object) (and (symbol? object) (string-prefix? "#:" (symbol->string object))))

;; Guile's only names the file's module. Gauche's holds definitions, which are made where it stands.
(define-syntax define-module
  (syntax-rules ()
    ((_ (name ...) option ...) (begin))
    ((_ name form ...) (begin form ...))))
