;;; Where Guile differs from the common library.

(define (guile:random bound) (%random bound))
(define (guile:hash-ref table key #!optional (default #f)) (hash-table-ref/default table key default))
(define (guile:hash-set! table key value) (hash-table-set! table key value) value)
(define (guile:hash-for-each procedure table) (hash-map->list procedure table) (void))
(define (guile:hash-count test table) (count identity (hash-map->list test table)))

(aliases (index-of guile:list-index) (displayln guile:write-line) (string-trim-left guile:string-trim)
         (%list-match guile:match) (%list-match-lambda guile:match-lambda) (%list-match-let guile:match-let))

(unsupported "tracing in Guile's layout" guile:trace)

(define (guile:angle number) (inexact (angle number)))

(define (guile:noop . given) (and (pair? given) (car given)))
(define (guile:and=> value procedure) (and value (procedure value)))
(define (guile:nil? object) (or (not object) (null? object)))
(define (guile:assv-ref entries key) (guile:and=> (assv key entries) cdr))
(define (guile:assq-remove! entries key) (delq! (assq key entries) entries))
(define (guile:assoc-remove! entries key) (delq! (assoc key entries) entries))

(define (guile:hash-fold combine result table)
  (fold (lambda (entry result) (combine (car entry) (cdr entry) result)) result (hash-map->list cons table)))

(define (guile:get-internal-real-time) (exact-floor (* (runtime) guile:internal-time-units-per-second)))
(define guile:internal-time-units-per-second 1000000000)
(define (guile:peek . values) (format #t "\n;;; ~s\n" values) (last values))

(define (guile:warn . parts) (eprintf "\n;;; WARNING ~a\n" parts) (last parts))

(define (guile:throw key . details)
  (%fail guile:throw (cons key details) (format "uncaught throw to `~a`: ~s" key details)))

;; Guile's errors have a key and details too. regsim gives every one those of a call of `error`.
(define (%key-and-details raised)
  (cond ((not (error? raised)) (list '%exception raised))
        ((eq? (error-object-message raised) guile:throw) (error-object-irritants raised))
        (else (list 'misc-error #f "~A" (list (condition/report-string raised)) #f))))

(define (guile:catch wanted thunk handler)
  (when (memq wanted '(wrong-type-arg out-of-range numerical-overflow unbound-variable wrong-number-of-args))
    (%unsupported (format "catching errors by the key `~a`" wanted)))
  (%catch thunk
          (lambda (raised)
            (let ((thrown (%key-and-details raised)))
              (if (memq wanted (list #t (car thrown))) (apply handler thrown) (raise raised))))))

;; With `#:unwind? #t` the handler runs after the thunk has been left, and gives the result.
(define (guile:with-exception-handler handler thunk #:unwind? (unwinds #f))
  (if unwinds (%catch thunk handler) (with-exception-handler handler thunk)))

(define-syntax guile:false-if-exception (syntax-rules () ((_ expression) (guard (raised (#t #f)) expression))))

(define-syntax (guile:while form)
  (syntax-case form ()
    ((keyword test body ...)
     (with-syntax ((break (datum->syntax #'keyword 'break)) (continue (datum->syntax #'keyword 'continue)))
       #'(let/ec leave
           (do ((break (lambda results (leave (if (null? results) #t (apply values results))))))
               ((not test) #f)
             (let/ec continue body ... #t)))))))

(aliases (guile:peek guile:pk) (%negation guile:negate) (%written guile:object->string) (exit guile:quit)
         (%tree-copy guile:copy-tree) (%seconds guile:current-time) (arithmetic-shift guile:ash)
         (bitwise-and guile:logand) (bitwise-ior guile:logior) (bitwise-xor guile:logxor) (sort guile:sort-list))

(unsupported "pathnames or working directory of its own" guile:current-filename guile:getcwd guile:chdir)
