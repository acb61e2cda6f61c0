;;; The rest of numbers, strings, vectors, hash tables and ports.

(%aliases (number? complex? real?) (inexact->exact exact) (exact->inexact inexact) (square sqr) (abs magnitude)
          (identity real-part) (remainder truncate-remainder) (quotient truncate-quotient) (modulo floor-remainder)
          (real-time current-inexact-milliseconds) (bitwise-ior bitwise-or))

(define pi 3.141592653589793)
(define (%average a b) (/ (+ a b) 2))
(define (imag-part number) (* 0 number))
(define (angle number) (if (negative? number) pi 0))
(define (nan? number) (not (= number number)))
(define (exact-rational? object) (and (rational? object) (exact? object)))
(define (exact-nonnegative-integer? object) (and (exact-integer? object) (>= object 0)))
(define (arithmetic-shift number places) (floor (* number (expt 2 places))))
(define (current-milliseconds) (exact (round (real-time))))
(define (boolean=? a b) (eq? a b))
(define (make-rectangular real imaginary) (if (zero? imaginary) real (error "complex numbers are not supported")))
(define (make-polar length angle) (make-rectangular length angle))

(define (random #!optional (bound 1.0) upper)
  (if (number? upper) (+ bound (%random (- upper bound))) (%random bound)))

(define (rationalize number tolerance)
  (define (simplest low high)
    (let ((whole (floor low)))
      (cond ((= whole low) whole)
            ((< whole (floor high)) (+ whole 1))
            (else (+ whole (/ (simplest (/ (- high whole)) (/ (- low whole)))))))))
  (let ((low (- number (abs tolerance))) (high (+ number (abs tolerance))))
    (cond ((positive? low) (simplest low high))
          ((negative? high) (- (simplest (- high) (- low))))
          (else (- low low)))))

(define (string . parts) (apply string-append (map (lambda (part) (format "~a" part)) parts)))
(define (symbol-append . symbols) (string->symbol (apply string symbols)))
(define (string-null? text) (= (string-length text) 0))
(define (string-head text end) (substring text 0 end))
(define (string-reverse text) (list->string (reverse (string->list text))))
(define (string-for-each procedure text) (for-each procedure (string->list text)))
(define (string-fill! text fill) (for-each (lambda (index) (string-set! text index fill)) (iota (string-length text))))
(define (substring? part text) (and (string-search-forward part text) #t))
(define (string-contains text part) (string-search-forward part text))
(define (string-contains? text part) (substring? part text))

(define (string-prefix? first second)
  (eqv? 0 (if (%racket?) (string-search-forward second first) (string-search-forward first second))))

(define (string-join parts #!optional (separator " "))
  (if (null? parts) "" (apply string-append (cdr (append-map (lambda (part) (list separator part)) parts)))))

(define (string-pad-left text width #!optional (fill #\space))
  (let ((spare (- width (string-length text))))
    (if (< spare 0) (substring text (- spare)) (string-append (make-string spare fill) text))))

(define (string-pad-right text width #!optional (fill #\space))
  (string-reverse (string-pad-left (string-reverse text) width fill)))

(%aliases (substring string-copy string-tail) (string ~a) (string-pad-left string-pad)
          (gensym generate-uninterned-symbol) (string->symbol intern))

(define (vector-map procedure . vectors) (list->vector (apply map procedure (map vector->list vectors))))
(define (vector-for-each procedure . vectors) (apply for-each procedure (map vector->list vectors)))
(define (vector-fill! items fill) (for-each (lambda (index) (vector-set! items index fill)) (iota (vector-length items))))
(define (vector-copy items . bounds) (list->vector (apply vector->list items bounds)))
(define (vector-append . vectors) (list->vector (append-map vector->list vectors)))
(define (vector-grow items length) (vector-append items (make-vector (- length (vector-length items)))))
(define (build-vector length procedure) (list->vector (build-list length procedure)))

(%aliases (vector-copy subvector) (build-vector make-initialized-vector))

(define %absent (list 'absent))
(define (hash-table-contains? table key) (not (eq? (hash-table-ref/default table key %absent) %absent)))
(define (hash-table-keys table) (map car (hash-table->alist table)))
(define (hash-table-values table) (map cdr (hash-table->alist table)))
(define (hash-map table procedure) (map procedure (hash-table-keys table) (hash-table-values table)))
(define (hash-table-walk table procedure) (hash-map table procedure) (void))
(define (hash-table-clear! table) (for-each (lambda (key) (hash-table-delete! table key)) (hash-table-keys table)))

;; What stands in for a missing key may be a value or a thunk. Guile's default is #f.
(define (hash-ref table key #!optional (missing %absent))
  (let ((found (hash-table-ref/default table key %absent)))
    (cond ((not (eq? found %absent)) found)
          ((eq? missing %absent) (and (%racket?) (error "hash-ref: no value found for the key" key)))
          ((procedure? missing) (missing))
          (else missing))))

(define (hash-table-ref table key #!optional (missing (lambda () (error "the hash table has no key" key))))
  (hash-ref table key missing))

(define (hash-table-update! table key change . missing)
  (hash-table-set! table key (change (apply hash-table-ref table key missing))))

(define (hash-table-update!/default table key change default)
  (hash-table-set! table key (change (hash-table-ref/default table key default))))

(define (make-hash #!optional (entries '()))
  (let ((table (make-equal-hash-table)))
    (for-each (lambda (entry) (hash-table-set! table (car entry) (cdr entry))) entries)
    table))

(%aliases (make-equal-hash-table make-hash-table make-string-hash-table)
          (make-strong-eqv-hash-table make-eqv-hash-table make-eq-hash-table make-hasheq)
          (hash-table-set! hash-set! hashq-set! hash-table/put! hash-table-put!) (hash-ref hashq-ref hash-table-get)
          (hash-table-ref/default hash-table/get) (hash-table-delete! hash-remove! hash-table/remove!)
          (hash-table-contains? hash-has-key? hash-table-exists?) (hash-table-count hash-count hash-table-size)
          (hash-table-keys hash-keys hash-table/key-list) (hash-table-values hash-values) (hash-table? hash?)
          (hash-table->alist hash->list) (hash-table-walk hash-for-each) (hash-table-update! hash-update!))

;; MIT Scheme's table with two keys, on which the book's `put` and `get` are often built.
(define %two-key-table (make-equal-hash-table))
(define (2d-put! row column value) (hash-table-set! %two-key-table (cons row column) value))
(define (2d-get row column) (hash-table-ref/default %two-key-table (cons row column) #f))

(define (eof-object) #!eof)
(define (char-ready? . port) #t)
(define (fprintf port template . given) (apply format port template given))
(define (eprintf template . given) (apply format (current-error-port) template given))

(define (call-with-port port receiver)
  (let ((result (receiver port)))
    (close-port port)
    result))

(define (call-with-input-file path receiver) (call-with-port (open-input-file path) receiver))
(define (call-with-append-file path receiver) (call-with-output-file path receiver #t))

;; Racket's keyword options may stand before the procedure or after it.
(define (call-with-output-file path . rest)
  (call-with-port (apply open-output-file path (remove procedure? rest)) (find procedure? rest)))

(define (with-output-to-port port thunk) (parameterize ((current-output-port port)) (thunk)))

(define (with-output-to-file path . rest)
  (call-with-port (apply open-output-file path (remove procedure? rest))
                  (lambda (port) (with-output-to-port port (find procedure? rest)))))

(define (%with-input port thunk)
  (let ((swap! (lambda () (set! port (%swap-input-port! port)))))
    (dynamic-wind swap! thunk swap!)))

(define (call-with-input-string text receiver) (receiver (open-input-string text)))
(define (with-input-from-file path thunk) (%with-input (open-input-file path) thunk))
(define (with-input-from-string text thunk) (%with-input (open-input-string text) thunk))

(define (call-with-output-string receiver)
  (let ((port (open-output-string)))
    (receiver port)
    (get-output-string port)))

(define (with-output-to-string thunk) (call-with-output-string (lambda (port) (with-output-to-port port thunk))))

(%aliases (display write-string write-char) (write-line writeln) (println pp pretty-print) (displayln pretty-display)
          (flush-output flush-output-port force-output flush) (format simple-format))
