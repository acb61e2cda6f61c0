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

;; spec: 5.39
(spec "Variables by lexical address"
  (uses lexical-address-lookup lexical-address-set!)
  (define (extended names values base) ((%answers-value 'extend-environment) names values base))
  (define (environment-of extend)
    (extend (list 'p 'q) (list 11 12)
            (extend (list 'r 's 't) (list 21 22 23) (extend (list 'u 'v) (list 31 '*unassigned*) '()))))
  (define places '((0 0 11) (0 1 12) (1 0 21) (1 2 23) (2 0 31)))
  ;; The book leaves open what an address is, and which argument comes first, so each likely choice is tried.
  (define (interfaces)
    (let ((makers (filter (lambda (entry) (and (%accepts? (cdr entry) 2) (not (eq? (car entry) 'lexical-address-lookup))))
                          (%answers-definitions))))
      (append-map (lambda (extend)
                    (append-map (lambda (address) (list (list address extend identity) (list address extend reverse)))
                                (cons* list cons (map cdr (list-head makers (min 8 (length makers)))))))
                  (list extended (lambda (names values base) (cons (map cons names values) base))))))
  (define (address-of interface place) ((car interface) (car place) (cadr place)))
  (define (value-at interface place environment)
    (apply lexical-address-lookup ((caddr interface) (list (address-of interface place) environment))))
  (define (values-in interface environment) (map (lambda (place) (value-at interface place environment)) places))
  (define (attempt thunk) (%experiment (lambda () (%output-of (lambda () (set! thunk (list (thunk)))) "" 100000) (and (pair? thunk) thunk))))
  (define (best choices score)
    (let* ((scores (map score choices)) (most (apply max scores)))
      (and (> most 0) (list-ref choices (list-index (lambda (score) (= score most)) scores)))))
  ;; A name that is bound nowhere is the likeliest reason, and deserves its own message.
  (define (give-up plainest-use message help)
    (let ((reason (car (%output-of plainest-use "" 100000))))
      (if (and reason (string-search-forward "unbound variable `" reason 0)) (plainest-use))
      (%cannot-tell 'unknown-interface message help)))
  (define (interface)
    (define (score interface)
      (count (lambda (place) (equal? (attempt (lambda () (value-at interface place (environment-of (cadr interface))))) (cddr place)))
             places))
    (or (best (interfaces) score)
        (give-up (lambda () (values-in (car (interfaces)) (environment-of extended)))
                 "`lexical-address-lookup` found no value in any environment that regsim made"
                 "have it take a list (FRAME POSITION) and an environment of `extend-environment`'s")))
  (define (values-after-setting interface order)
    (let ((environment (environment-of (cadr interface))))
      (for-each (lambda (place value)
                  (let ((arguments (list (address-of interface place) environment value)))
                    (apply lexical-address-set! (map (lambda (position) (list-ref arguments position)) order))))
                '((0 0) (1 2)) '(first second))
      (values-in interface environment)))
  (check "finds the value in each frame"
         (let ((interface (interface))) (values-in interface (environment-of (cadr interface))))
         (gives (11 12 21 23 31)) (points 4))
  (check "does not give an unassigned variable's value"
         (let ((interface (interface)))
           (not (equal? (attempt (lambda () (value-at interface '(2 1) (environment-of (cadr interface))))) '(*unassigned*))))
         (reason "it returned the symbol *unassigned*, and signalled no error") (points 2))
  (check "sets the value at one address, and no other"
         (let* ((interface (interface))
                (score (lambda (order)
                         (let ((seen (attempt (lambda () (values-after-setting interface order)))))
                           (if seen (+ 1 (count (lambda (value) (memq value '(first second))) (car seen))) 0)))))
           (values-after-setting interface
                                 (or (best '((0 1 2) (0 2 1) (2 0 1) (1 0 2)) score)
                                     (give-up (lambda () (values-after-setting interface '(0 1 2)))
                                              "`lexical-address-set!` stopped with an error in every order of its arguments"
                                              "have it take an address, an environment and a value"))))
         (gives (first 12 21 second 31)) (points 4)))

;; spec: 5.40
(spec "A compile-time environment"
  (define (has-frame? data frame)
    (and (pair? data) (or (equal? data frame) (any (lambda (part) (has-frame? part frame)) (if (list? data) data (list (car data)))))))
  (define (given-with name calls) (let ((call (assq name calls))) (and call (remove symbol? (cdr call)))))
  (define (lacking calls)
    (define (doubt message help) (%cannot-tell 'unknown-interface message help))
    (if (not (or (%answer-defines? 'compile-lambda-body) (%answer-defines? 'compile-lambda)))
        (doubt "the file has no `compile-lambda-body`" "that is where the compile-time environment is to be extended"))
    (any (lambda (wanted)
           (let ((given (given-with (car wanted) calls)))
             (if (or (not given) (any (lambda (argument) (not (list? argument))) given))
                 (doubt "regsim cannot see the compile-time environment that `compile` is given" "pass it as a list of frames"))
             (and (not (and (every (lambda (frame) (has-frame? given frame)) (cadr wanted))
                            (not (any (lambda (frame) (has-frame? given frame)) (cddr wanted)))))
                  (format #f "`~a` is compiled with ~a, and not with just the frames ~a" (car wanted)
                          (if (null? given) "no compile-time environment" (last given)) (cadr wanted)))))
         '((outside () (x)) (in-test ((x)) (y z)) (in-value ((y z) (x))) (in-operand ((y z) (x))) (afterwards ((x)) (y z)))))
  (compiler (points 5))
  (program "extends it for each body, and passes it everywhere"
           (((lambda (outer) 1) (if '#f outside (lambda (x) (if in-test (lambda (y z) (set! y in-value) (z in-operand)) 0) afterwards))))
           (holds (not (lacking %compile-calls)))
           (reason (lacking %compile-calls))
           (points 5)))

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

;; spec: 5.42
(spec "Variables are compiled to lexical addresses"
  (define (by-name statements)
    (find (lambda (statement)
            (and (pair? statement)
                 (or (member '(op lookup-variable-value) statement) (member '(op set-variable-value!) statement))
                 (any (lambda (name) (member `(const ,name) statement)) '(x y z))))
          statements))
  (compiler (points 4))
  (program "finds local variables by address" ((((lambda (x y) (lambda (z) (cons x (cons y z)))) 1 2) 3))
           (holds (not (by-name statements)))
           (reason (format #f "the compiled code still has ~s" (by-name statements)))
           (points 3))
  (program "sets them by address" (((lambda (x y) ((lambda (z) (set! y z)) 3) (cons x y)) 1 2))
           (holds (not (by-name statements)))
           (reason (format #f "the compiled code still has ~s" (by-name statements)))
           (points 3)))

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
