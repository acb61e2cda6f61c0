;;; Where MIT Scheme differs from the common library.

(define (mit:error message . irritants)
  (let ((shown (map (lambda (irritant) (%abridged irritant #f)) irritants)))
    (%fail message irritants (string-join (cons (if (string? message) message (string " " (%abridged message #f))) shown)))))

(define (mit:random bound) (%random bound))

(define (mit:pp object . port)
  (if (procedure? object) (%unsupported "printing a procedure's text") (apply pretty-write object port)))

(define-syntax (mit:the-environment form)
  (if (%expanding-top-level?) #'system-global-environment (%unsupported "a procedure's environment as a value")))

(define (mit:stream-head stream count) (stream->list (stream-head stream count)))

(define (mit:pretty-print object . port)
  (apply display (string-trim-right (with-output-to-string (lambda () (pretty-write object)))) port))

(define (mit:vector-head items end) (subvector items 0 end))
(define (mit:vector-tail items start) (subvector items start (vector-length items)))
(define (mit:vector-first items) (vector-ref items 0))
(define (mit:char->digit letter #!optional (radix 10)) (string->number (string letter) radix))

(define (mit:digit->char digit #!optional (radix 10))
  (if (< -1 digit radix) (string-ref (number->string digit radix) 0) (error "digit->char: not a digit:" digit)))

(define (mit:list->stream items) (if (null? items) '() (cons-stream (car items) (mit:list->stream (cdr items)))))
(define (mit:stream . items) (mit:list->stream items))
(define (mit:association-procedure same? key) (lambda (wanted items) (find (lambda (item) (same? wanted (key item))) items)))
(define (mit:list-transform-negative items test) (remove test items))
(define (mit:with-timings thunk receiver) (%timed thunk (lambda (taken) (receiver taken 0 taken))))

(define (mit:stream-append . streams)
  (cond ((null? streams) '())
        ((null? (car streams)) (apply mit:stream-append (cdr streams)))
        (else (cons-stream (caar streams) (apply mit:stream-append (stream-cdr (car streams)) (cdr streams))))))

(define (mit:warn message . irritants)
  (fresh-line)
  (printf ";Warning: ~a\n" (string-join (cons message (map %written irritants)))))

(define (mit:make-cell contents) (%record 'cell contents))
(define (mit:cell? object) (%record? object 'cell))
(define (mit:cell-contents cell) (%record-ref cell 'cell 0))
(define (mit:set-cell-contents! cell contents) (%record-set! cell 'cell 0 contents))

(aliases (exact-round mit:round->exact) (exact-floor mit:floor->exact) (exact-ceiling mit:ceiling->exact)
         (floor-quotient mit:integer-floor) (identity mit:identity-procedure) (const mit:constant-procedure)
         (%written mit:write-to-string) (%tree-copy mit:tree-copy) (sort mit:merge-sort) (%seconds mit:current-time)
         (keep-matching-items mit:list-transform-positive) (mit:list-transform-negative mit:delete-matching-items)
         (make-strong-eqv-hash-table mit:make-1d-table) (hash-table-set! mit:1d-table/put!)
         (hash-table-ref/default mit:1d-table/get) (hash-table-delete! mit:1d-table/remove!)
         (symbol-append mit:symbol))

(unsupported "condition system but `guard` and `with-exception-handler`"
  mit:bind-condition-handler mit:condition-type:error mit:access-condition
  mit:ignore-errors mit:within-continuation mit:bkpt)

(unsupported "pathnames or working directory of its own"
  mit:pwd mit:cd mit:working-directory-pathname mit:set-working-directory-pathname! mit:with-working-directory-pathname
  mit:current-load-pathname mit:directory-pathname mit:merge-pathnames mit:->namestring)

(unsupported "settings for the printer"
  mit:*unparser-list-depth-limit* mit:*unparser-list-breadth-limit* mit:param:printer-list-depth-limit
  mit:flonum-unparser-cutoff)

(define-syntax mit:access (syntax-rules () ((_ name environment) (environment-lookup environment 'name))))

(define (mit:make-primitive-procedure name . arity)
  (case name
    ((apply) apply)
    ((car) car)
    ((cdr) cdr)
    ((cons) cons)
    ((eq?) eq?)
    ((pair?) pair?)
    ((null?) null?)
    ((set-car!) set-car!)
    ((set-cdr!) set-cdr!)
    (else (%unsupported (format "the primitive `~a`" name)))))

;; Files and ports behave as they do there, wherever regsim runs.
(define mit:microcode-id/operating-system 'unix)
(define (mit:%exit . status) (apply exit status))

(unsupported "regular expressions but Racket's"
  mit:re-string-match mit:re-string-search-forward mit:re-string-search-backward mit:re-string-search-all
  mit:re-match-start-index mit:re-match-end-index mit:re-match-extract)

(unsupported "subprocesses" mit:run-shell-command mit:run-synchronous-subprocess)
(unsupported "balanced trees" mit:make-wt-tree mit:make-rb-tree)
