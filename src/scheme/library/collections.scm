;;; The rest of numbers, vectors and hash tables.

(define pi 3.141592653589793)
(define (imag-part number) (* 0 number))
(define (angle number) (if (negative? number) pi 0))
(define (nan? number) (not (= number number)))
(define (exact-rational? object) (and (rational? object) (exact? object)))
(define (exact-nonnegative-integer? object) (and (exact-integer? object) (>= object 0)))
(define (arithmetic-shift number places) (floor (* number (expt 2 places))))
(define (current-milliseconds) (exact (round (real-time))))

(define (floor-quotient number divisor) (quotient (- number (modulo number divisor)) divisor))
(define (floor/ number divisor) (values (floor-quotient number divisor) (modulo number divisor)))
(define (truncate/ number divisor) (values (quotient number divisor) (remainder number divisor)))
(define (%exactly rounding) (lambda (number) (exact (rounding number))))
(define exact-round (%exactly round))
(define exact-floor (%exactly floor))
(define exact-ceiling (%exactly ceiling))
(define (%seconds) (exact-floor (runtime)))

(define (exact-integer-sqrt number)
  (unless (exact-nonnegative-integer? number) (error "expected an exact integer that is not negative, but got" number))
  (let improve ((root number))
    (if (<= (square root) number)
        (values root (- number (square root)))
        (improve (quotient (+ root (quotient number root)) 2)))))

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

;; These make no list of the elements, which would take three times the memory of the vector.
(define (%each-index start end act)
  (do ((index start (+ index 1))) ((>= index end)) (act index)))
(define (%shortest vectors) (apply min (map vector-length vectors)))
(define (%elements-at index vectors) (map (lambda (items) (vector-ref items index)) vectors))
(define (vector-map procedure . vectors)
  (build-vector (%shortest vectors) (lambda (index) (apply procedure (%elements-at index vectors)))))
(define (vector-for-each procedure . vectors)
  (%each-index 0 (%shortest vectors) (lambda (index) (apply procedure (%elements-at index vectors)))))
(define (vector-grow items length) (vector-append items (make-vector (- length (vector-length items)))))
(define (build-vector length procedure)
  (let ((items (make-vector length)))
    (%each-index 0 length (lambda (index) (vector-set! items index (procedure index))))
    items))

(define (vector-count test . vectors) (apply count test (map vector->list vectors)))

(define (vector-copy! target at source . bounds)
  (let ((items (apply vector-copy source bounds)))
    (%each-index 0 (vector-length items) (lambda (index) (vector-set! target (+ at index) (vector-ref items index))))))

(define %absent (string->uninterned-symbol "absent"))
(define (hash-table-contains? table key) (not (eq? (hash-table-ref/default table key %absent) %absent)))
(define (hash-table-keys table) (map car (hash-table->alist table)))
(define (hash-table-values table) (map cdr (hash-table->alist table)))
(define (hash-map table procedure) (map procedure (hash-table-keys table) (hash-table-values table)))
(define (hash-table-walk table procedure) (hash-map table procedure) (void))
(define (hash-table-clear! table) (for-each (lambda (key) (hash-table-delete! table key)) (hash-table-keys table)))

(define (hash-table-update! table key change . missing)
  (hash-table-set! table key (change (apply hash-table-ref table key missing))))

(define (hash-table-update!/default table key change default)
  (hash-table-set! table key (change (hash-table-ref/default table key default))))

(define (boolean=? first . others) (every (lambda (other) (eq? other first)) others))
(define (make-rectangular real imaginary) (if (eq? imaginary 0) real (%unsupported "a complex number")))
(define (make-polar length angle) (if (or (eq? angle 0) (eq? length 0)) length (%unsupported "a complex number")))

(define (hash-table-ref table key #!optional (fail (lambda () (error "the hash table has no key" key))) (succeed identity))
  (let ((found (hash-table-ref/default table key %absent)))
    (if (eq? found %absent) (fail) (succeed found))))

;; What stands in for a missing key may be a value or a thunk.
(define (hash-ref table key #!optional (missing (lambda () (error "hash-ref: no value found for key" key))))
  (hash-table-ref table key (if (procedure? missing) missing (const missing))))

(define (hash-update! table key change . missing) (hash-table-set! table key (change (apply hash-ref table key missing))))
(define (hash-table-get table key . default) (apply hash-table-ref table key (map const default)))

(define (%filled table entries)
  (for-each (lambda (entry) (hash-table-set! table (car entry) (cdr entry))) entries)
  table)

(define (make-hash #!optional (entries '())) (%filled (%copy-table (make-equal-hash-table) 'mutable-hash) entries))

(define (make-hasheq #!optional (entries '()))
  (%filled (%copy-table (make-strong-eqv-hash-table) 'mutable-hash) entries))

(define (alist->hash-table entries . test) (%filled (apply make-hash-table test) (reverse entries)))
(define (hash-table-copy table) (%copy-table table 'hash-table))

;; It takes a size, or a test of sameness or its name.
(define (make-hash-table #!optional (same? equal?) hash)
  (cond ((memv same? (list eq? eqv? char=? 'eq? 'eqv?)) (make-strong-eqv-hash-table))
        ((or (number? same?) (memv same? (list equal? string=? = 'equal? 'string=?))) (make-equal-hash-table))
        (else (%unsupported "a hash table with a test of its own"))))

;; MIT Scheme's table with two keys, on which the book's `put` and `get` are often built.
(define (2d-put! row column value)
  (unless (hash-table-contains? %two-key-table row) (hash-table-set! %two-key-table row (make-strong-eqv-hash-table)))
  (hash-table-set! (hash-table-ref %two-key-table row) column value))

(define (2d-get row column)
  (hash-table-ref %two-key-table row (const #f) (lambda (columns) (hash-table-ref/default columns column #f))))

(aliases (number? complex? real?) (inexact->exact exact) (exact->inexact inexact) (square sqr) (abs magnitude)
         (identity real-part) (remainder truncate-remainder) (quotient truncate-quotient) (modulo floor-remainder)
         (real-time current-inexact-milliseconds) (bitwise-ior bitwise-or)
         (vector-copy subvector) (build-vector make-initialized-vector) (make-equal-hash-table make-string-hash-table)
         (make-strong-eqv-hash-table make-eqv-hash-table make-eq-hash-table)
         (hash-table-set! hash-set! hash-table/put! hash-table-put!) (hash-table-ref/default hash-table/get)
         (hash-table-delete! hash-remove! hash-table/remove!) (hash-table-contains? hash-has-key? hash-table-exists?)
         (hash-table-count hash-count hash-table-size) (hash-table-keys hash-keys hash-table/key-list)
         (hash-table-values hash-values) (hash-table? hash?) (hash-table->alist hash->list)
         (hash-table-walk hash-for-each))
