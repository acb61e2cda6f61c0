;;; What all the Schemes agree on. The other programs here load or include this.

(define (show . things) (for-each (lambda (thing) (write thing) (display " ")) things) (newline))

(show (expt 2 100) (/ 6 4) (- (expt 2 62)) (* 4611686018427387904 -2) (quotient -7 2) (modulo -7 2) (remainder -7 2))
(show (exact->inexact 5/4) (sqrt 16) (sqrt 2) (sqrt 9/4) (expt 2 -2) (expt 1.5 2) (round 7/2) (round 5/2) (inexact->exact 1.5))
(show (gcd 12 -18) (lcm 4 6) (max 1 5/2) (min 3 1.5) (abs -7/3) (number->string 255 2) (string->number "1/3") (string->number "x"))
(show (numerator 6/4) (exact? 1/2) (integer? 3.0) (= 1 1.0) (eqv? 1 1.0) (< 1 2 2) (rationalize 3/10 1/10) (floor -3/2))
(show (append '(1) '(2 3) '() 4) (list-tail '(1 2 3) 2) (reverse '(1 (2 3))) (assoc "b" '(("a" . 1) ("b" . 2))) (memv 2 '(1 2 3)))
(show (map + '(1 2) '(10 20)) (apply max 1 '(7 3)) (list? '(1 . 2)) (cadadr '(1 (2 3))) (equal? '#(1 (2)) (vector 1 '(2))))
(show (string-append "a" "\"b\\") (substring "machine" 1 4) (string<? "a" "b") (string->list "a b") (symbol->string 'abc) (char-upcase #\a))
(show (let ((v (make-vector 3 0))) (vector-set! v 1 'x) (vector->list v)) (string-length (make-string 3 #\z)) (char->integer #\A))
(show `(1 ,@(list 2 3) ,(+ 2 2) . 5) `#(a ,(* 2 3)) (cadr `(1 ,@'() 2)))
(show (do ((i 0 (+ i 1)) (sum 0 (+ sum i))) ((= i 5) sum)) (let* ((x 1) (x (+ x 1))) x) (case 3 ((1 2) 'low) ((3) 'three) (else 'high)))
(show (cond ((assv 2 '((1 . a) (2 . b))) => cdr) (else 'none)) (and) (or) (and 1 2) (or #f 3))
(show (letrec ((even (lambda (n) (if (= n 0) #t (odd (- n 1))))) (odd (lambda (n) (if (= n 0) #f (even (- n 1)))))) (even 100001)))
(show (call-with-values (lambda () (values 1 2)) list) (+ 1 (call-with-current-continuation (lambda (k) (+ 10 (k 1))))))

(define (counter) (let ((count 0)) (lambda () (set! count (+ count 1)) count)))
(define tick (counter))
(tick)
(define promise (delay (tick)))
(force promise)
(show (force promise))

(define (internal x . rest)
  (define (later) (* scale x))
  (define scale (length rest))
  (later))
(show (internal 5 'a 'b))

(define trail '())
(define (note! step) (set! trail (cons step trail)))
(call-with-current-continuation
 (lambda (leave) (dynamic-wind (lambda () (note! 'in)) (lambda () (leave 0) (note! 'never)) (lambda () (note! 'out)))))
(show trail)

(show (let ((again #f) (rounds 0))
        (call-with-current-continuation (lambda (k) (set! again k)))
        (set! rounds (+ rounds 1))
        (if (< rounds 3) (again #f) rounds)))

(define-syntax swap!
  (syntax-rules () ((_ a b) (let ((held a)) (set! a b) (set! b held)))))
(define-syntax my-or
  (syntax-rules () ((_) #f) ((_ first rest ...) (let ((t first)) (if t t (my-or rest ...))))))
(define-syntax table
  (syntax-rules (is) ((_ (name is value ...) ...) '((name value ...) ...))))
(show (let ((held 1) (other 2)) (swap! held other) (list held other)) (let ((t 5) (if list)) (my-or #f t)) (table (a is 1 2) (b is)))

(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1)))))
(show (depth 9000))
