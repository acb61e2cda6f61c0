;;; Guile's hooks, parameter lists, association lists and tables.

(define *unspecified* (void))
(define (unspecified? object) (eq? object (void)))

(define-syntax (lambda* form)
  (define (translated parameters)
    (if (pair? parameters)
        (cons (case (syntax-e (car parameters))
                ((#:optional) '#!optional)
                ((#:key) '#!key)
                ((#:rest) '#!rest)
                (else (cond ((keyword? (car parameters)) (%unsupported (format "`~a`" (car parameters))))
                            (else (car parameters)))))
              (translated (if (memq (syntax-e (car parameters)) '(#:optional #:key))
                              (with-defaults (cdr parameters))
                              (cdr parameters))))
        parameters))
  (define (with-defaults parameters)
    (if (and (pair? parameters) (not (keyword? (car parameters))))
        (cons (if (symbol? (car parameters)) (list (car parameters) #f) (car parameters)) (with-defaults (cdr parameters)))
        parameters))
  (syntax-case form ()
    ((_ parameters body ...) #`(lambda #,(translated #'parameters) body ...))))

(define-syntax define*
  (syntax-rules ()
    ((_ (name . parameters) body ...) (define name (lambda* parameters body ...)))
    ((_ name value) (define name value))))

(define (make-hook #!optional (arity 0)) (%record 'hook arity '()))
(define (hook? object) (%record? object 'hook))
(define (hook->list hook) (%record-ref hook 'hook 1))
(define (hook-empty? hook) (null? (hook->list hook)))
(define (reset-hook! hook) (%record-set! hook 'hook 1 '()))
(define (remove-hook! hook procedure) (%record-set! hook 'hook 1 (delq procedure (hook->list hook))))

(define (add-hook! hook procedure #!optional (goes-last #f))
  (let ((others (delq procedure (hook->list hook))))
    (%record-set! hook 'hook 1 (if goes-last (append others (list procedure)) (cons procedure others)))))

(define (run-hook hook . given)
  (unless (= (length given) (%record-ref hook 'hook 0))
    (error "run-hook: the number of arguments must be" (%record-ref hook 'hook 0)))
  (for-each (lambda (procedure) (apply procedure given)) (hook->list hook)))

(define (%alist-setter find)
  (lambda (entries key value)
    (cond ((find key entries) => (lambda (entry) (set-cdr! entry value) entries))
          (else (acons key value entries)))))

(define assq-set! (%alist-setter assq))
(define assoc-set! (%alist-setter assoc))

;; Here the procedure, not the table, says how keys are compared. So a key that `equal?` could confuse
;; with another is kept in a record of its own.
(define (%by-identity key)
  (if (or (symbol? key) (number? key) (char? key))
      key
      (hash-table-ref %identities key
                      (lambda () (hash-table-set! %identities key (%record 'identity key)) (%by-identity key)))))

(define (hashq-ref table key #!optional (default #f)) (hash-table-ref/default table (%by-identity key) default))
(define (hashq-set! table key value) (hash-table-set! table (%by-identity key) value) value)
(define (hashq-remove! table key) (hash-table-delete! table (%by-identity key)))

(define (hash-map->list procedure table)
  (hash-map table (lambda (key value) (procedure (if (%record? key 'identity) (%record-ref key 'identity 0) key) value))))

(aliases (hashq-ref hashv-ref) (hashq-set! hashv-set!))
