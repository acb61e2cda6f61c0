;; spec: evaluator
(spec "An explicit-control evaluator"
  (evaluator))

;; spec: 5.23
(spec "Derived expressions"
  (evaluator (points 6))
  (program "evaluates cond" ((cond ('#f 1) ((quote yes) 2 3) (else 4))))
  (program "evaluates a cond that has only an else clause" ((cond (else 5))))
  (program "evaluates let" ((define a 1) (let ((a 2) (b a)) a b)) (points 2)))

;; spec: 5.24
(spec "cond as a basic form"
  (define (if-form? value) (and (pair? value) (eq? (car value) 'if)))
  (evaluator (points 5))
  (program "takes the first clause that holds" ((cond ('#f 1) ((quote yes) 2 3) (else 4))))
  (program "takes the else clause" ((cond ('#f 1) (else 2 3))))
  (program "goes on after a cond in which no clause holds" ((begin (cond ('#f 1)) 2)))
  (program "does not rewrite it as if" ((cond ('#f 1) (else 2)))
           (holds (not (any if-form? register-values)))
    (reason (format #f "a register held ~s" (find if-form? register-values)))
           (points 2)))

;; spec: 5.25
(spec "Normal-order evaluation"
  (evaluator (points 6))
  (program "leaves an unused operand alone" (((lambda (a b) a) 1 (no-such-procedure))) (gives 1) (points 2))
  (program "delays an operand until it is needed"
           ((define seen 'before) ((lambda (a) seen) (set! seen 'after)))
           (gives before)
           (points 2)))

;; spec: 5.28
(spec "An evaluator without tail recursion"
  (evaluator (points 6))
  (program "takes stack for each tail call"
           ((define (walk items) (if (null? items) 'end (walk (cdr items))))
            (walk '(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30)))
           (holds (>= maximum-depth 30))
           (points 4)))

;; spec: 5.30a
(spec "Errors in evaluation return to the prompt"
  (evaluator (points 6))
  (program "gives up at an unbound variable"
           ((define state 'abandoned) ((lambda () no-such-variable (set! state 'went-on))) state)
           (gives abandoned))
  (program "gives up at setting an unbound variable"
           ((define state 'abandoned) ((lambda () (set! no-such-variable 1) (set! state 'went-on))) state)
           (gives abandoned))
  (program "gives up at too few arguments"
           ((define state 'abandoned) ((lambda () ((lambda (a b) a) 1) (set! state 'went-on))) state)
           (gives abandoned))
  (program "gives up at too many arguments"
           ((define state 'abandoned) ((lambda () ((lambda (a) a) 1 2) (set! state 'went-on))) state)
           (gives abandoned)))

;; spec: 5.30b
(spec "Errors in primitives return to the prompt"
  (evaluator (points 6))
  (program "gives up at the car of a symbol"
           ((define state 'abandoned) ((lambda () (car 'a) (set! state 'went-on))) state)
           (gives abandoned)
           (points 2))
  (program "gives up at a division by zero"
           ((define state 'abandoned) ((lambda () (/ 1 0) (set! state 'went-on))) state)
           (gives abandoned)
           (points 2)))

;; spec: 5.32
(spec "Fewer saves for an operator that is a symbol"
  (evaluator (points 6))
  (program "saves nothing round such an operator" ((define (f) 1) (f)) (holds (<= total-pushes 2)) (points 4)))

;; spec: compiler
(spec "A compiler"
  (compiler))

;; spec: 5.36
(spec "Operands from left to right"
  (compiler (points 6))
  (program "evaluates the first operand first"
           ((define order '())
            (define (note tag) (set! order (cons tag order)) tag)
            (define (three a b c) (cons order (cons a (cons b (cons c '())))))
            (three (note 1) (note 2) (note 3)))
           (gives ((3 2 1) 1 2 3))
           (points 4)))

;; spec: 5.37
(spec "preserving that always saves"
  (compiler (points 6))
  (program "saves registers that nothing changes" ((define (f x) x) (f 'a)) (holds (>= total-pushes 4)) (points 4)))

;; spec: 5.38 5.38a 5.38b 5.38c
(spec "Open-coded primitives"
  (define (looks-up? name statements)
    (any (lambda (statement) (and (pair? statement) (member `(const ,name) statement))) statements))
  (compiler (points 4))
  (program "open-codes + - * and =" ((if (= (- 5 2) (+ 1 (* 1 2))) 'same 'different))
           (holds (not (any (lambda (name) (looks-up? name statements)) '(+ - * =))))
    (reason (format #f "the compiled code still looks up `~a`"
                    (find (lambda (name) (looks-up? name statements)) '(+ - * =))))
           (points 3))
  (program "keeps the first operand over a nested one" ((- (* 2 (+ 3 4)) (+ (* 5 6) (- 9 7)))))
  (program "keeps it over a call" ((define (twice x) (+ x x)) (define (f x) (- (twice x) (twice 1))) (f 10)))
  (program "keeps the environment over a call"
           ((define (twice x) (+ x x)) (define (f x) (* (- x (twice 1)) (- (twice 2) x))) (f 10))))

;; spec: 5.38d
(spec "Open-coded sums and products of any length"
  (compiler (points 4))
  (program "open-codes four operands" ((+ 1 (* 2 3 4) 5 6))
           (holds (not (any (lambda (statement) (and (pair? statement) (member '(const +) statement))) statements)))
    (reason "the compiled code still looks up `+`")
           (points 3))
  (program "keeps the total over calls"
           ((define (twice x) (+ x x)) (define (f x) (+ x (twice 1) x (twice 2) x)) (f 100))
           (points 2))
  (program "keeps the value of one call over the next" ((define (twice x) (+ x x)) (+ (twice 10) (twice 1) (twice 100)))))

;; spec: 5.41
(spec "Finding a variable's lexical address"
  (uses find-variable)
  (define frames '((p q) (r s p t) (u)))
  (define (address name)
    (let ((found (find-variable name frames)))
      (if (and (pair? found) (number? (cdr found))) (list (car found) (cdr found)) found)))
  (check "finds it in the first frame" (address 'q) (gives (0 1)))
  (check "finds it further out" (address 't) (gives (1 3)))
  (check "finds the innermost of two" (address 'p) (gives (0 0)))
  (check "says when there is none" (address 'z) (gives not-found)))

;; spec: 5.43
(spec "Internal definitions are scanned out"
  (define (defines? statement) (and (pair? statement) (member '(op define-variable!) statement)))
  (compiler (points 6))
  (program "compiles no definition inside a body"
           (((lambda (x) (define (f) (g)) (define (g) x) (f)) 7))
           (holds (not (any defines? statements)))
    (reason (format #f "the compiled code still has ~s" (find defines? statements)))
           (points 4)))

;; spec: 5.44
(spec "Open coding respects local names"
  (compiler (points 4))
  (program "open-codes the global +" ((+ 1 2))
           (holds (not (any (lambda (statement) (and (pair? statement) (member '(const +) statement))) statements)))
    (reason "the compiled code still looks up `+`")
           (points 2))
  (program "calls a parameter named +" (((lambda (+) (+ 1 2)) cons)) (points 2))
  (program "sees it from an inner procedure" ((((lambda (*) (lambda (x) (* x 2))) cons) 1)) (points 2)))

;; spec: 5.47
(spec "Compiled code calls interpreted procedures"
  (define (test? statement) (and (pair? statement) (eq? (car statement) 'test)))
  (compiler (points 4))
  (program "tells three kinds of procedure apart" (((lambda () 1)))
           (holds (>= (count test? statements) 2))
    (reason "the compiled code has too few tests to tell an interpreted procedure from the other two kinds")
           (points 2))
  (program "calls one in tail position" ((define (f x) (g x)))
           (then-interpreted (define (g x) (cons x x)) (f 1))
           (points 2))
  (program "calls one as an operator and as an operand" ((define (f x) (cons ((h) x) (cons (g x) x))))
           (then-interpreted (define (g x) (cons x 0)) (define (h) g) (f 1))
           (points 2)))
