;;; Your machine is started, and a script is typed at its prompt. Each of your machines and each of your procedures
;;; of no arguments is tried as the way in. Names that begin with % are regsim's own, and may change.

(define complaint #f)
(define (no-complaint? text) (set! complaint text) (not text))
(define (numbers data) (cond ((pair? data) (append-map numbers data)) ((number? data) (list data)) (else '())))
(define (mentions? data name) (or (eq? data name) (and (pair? data) (or (mentions? (car data) name) (mentions? (cdr data) name)))))

;; A way in has words for it, a procedure that starts the session, and what must be typed first.
(define (ways-by-starting)
  (append (append-map (lambda (machine)
                        (define (set-flag! value) ((((machine 'get-register) 'flag) 'set) value))
                        (list (list "starting your machine" (lambda () (set-flag! #f) (machine 'start)) "")
                              (list "starting your machine as the file leaves it" (lambda () (machine 'start)) "")))
                      (let ((machines (%answers-machines))) (list-head machines (min 3 (length machines)))))
          (filter-map (lambda (entry)
                        (and (%accepts? (cdr entry) 0) (list (format #f "calling (~a)" (car entry)) (cdr entry) "")))
                      (let ((entries (%answers-definitions)))
                        (append (if (%answer-defines? 'start-eceval) `((start-eceval . ,(%answers-value 'start-eceval))) '())
                                (list-head entries (min 60 (length entries))))))))

;; Gives why it stopped or #f, the numbers that it printed, whether it compiled, and what `look` sees afterwards.
;; It compiled if `compile` was given anything that mentions `specimen`, or if it printed a compiled procedure.
(define (session way script look)
  (%experiment
   (lambda ()
     (define compile (%answers-value 'compile))
     (define was-compiled #f)
     (%set-answers-value! 'compile (lambda arguments
                                     (if (mentions? (car arguments) 'specimen) (set! was-compiled #t))
                                     (apply compile arguments)))
     (let ((run (%output-of (cadr way) (string-append (caddr way) " " script) 30000000)))
       (let ((printed (%data-in (cdr run))))
         (list (car run) (numbers printed) (or was-compiled (mentions? printed 'compiled-procedure)) (look)))))))
(define (plain-session way script) (session way script (lambda () #f)))
(define (stopped-by outcome) (car outcome))
(define (printed? outcome number) (and outcome (memv number (cadr outcome))))
(define (was-compiled? outcome) (and outcome (caddr outcome)))

(define greeting "(define specimen '(7001 7002)) (car (cdr specimen))")

(define (no-way-in message help) (%cannot-tell 'unknown-interface message help))

;; Each script ends with an expression whose value is the number.
(define (fault-in-scripts way scripts)
  (any (lambda (entry)
         (let ((outcome (plain-session way (car entry))))
           (and (not (printed? outcome (cdr entry)))
                (format #f "after ~a, ~a" (car entry)
                        (or (and outcome (stopped-by outcome)) (format #f "it did not print ~a" (cdr entry)))))))
       scripts))

;; A file may start its machine in several ways, of which only one sets everything up.
(define (fault-in-every-way is-way-in? ways scripts give-up)
  (define (taken way fault) (%assume (format #f "The session was begun by ~a." (car way))) fault)
  (let next ((ways ways) (first #f) (tried 0))
    (cond ((or (null? ways) (= tried 4)) (if first (apply taken first) (give-up)))
          ((not (is-way-in? (car ways))) (next (cdr ways) first tried))
          ((fault-in-scripts (car ways) scripts) => (lambda (fault) (next (cdr ways) (or first (list (car ways) fault)) (+ tried 1))))
          (else (taken (car ways) #f)))))

(define programs
  '(("(define (final items) (if (null? (cdr items)) (car items) (final (cdr items)))) (final '(1 2 7003))" . 7003)
    ("(define (keeper old) (lambda (new) ((lambda (was) (set! old new) was) old))) (define k (keeper 1)) (k 7004) (k 2)" . 7004)
    ("(define (twice f) (lambda (x) (f (f x)))) (car ((twice (lambda (x) (cdr x))) (cons 1 (cons 2 (cons 7005 3)))))" . 7005)))

;; spec: 5.48
(spec "compile-and-run at the evaluator's prompt"
  (define (fault-in scripts)
    (fault-in-every-way (lambda (way)
                          (and (was-compiled? (plain-session way "(compile-and-run '(define (specimen) 1)) specimen"))
                               (printed? (plain-session way greeting) 7002)))
                        (ways-by-starting) scripts
                        (lambda ()
                          (no-way-in "no working evaluator in your files called `compile` when it was given (compile-and-run '...)"
                                     "the file must make or load the whole evaluator, with `compile-and-run` in it"))))
  (check "compiles a definition, which can then be called"
         (no-complaint? (fault-in
                          '(("(compile-and-run '(define (final items) (if (null? (cdr items)) (car items) (final (cdr items))))) (final '(1 2 7003))" . 7003))))
         (reason complaint) (points 7))
  (check "keeps what was defined before"
         (no-complaint? (fault-in
                          '(("(define kept '(1 7004)) (compile-and-run '(define (f) (cdr kept))) (compile-and-run '(define (g) (car (f)))) (g)" . 7004))))
         (reason complaint) (points 3)))

;; spec: 5.49
(spec "A loop that reads, compiles, runs and prints"
  (define (fault-in scripts)
    (fault-in-every-way (lambda (way) (was-compiled? (plain-session way greeting))) (ways-by-starting) scripts
                        (lambda ()
                          (no-way-in "no machine in your files read an expression and gave it to `compile`"
                                     "the file must make the whole machine, which gets each expression with (op read)"))))
  (check "prints the value of each expression" (no-complaint? (fault-in `((,greeting . 7002)))) (reason complaint) (points 4))
  (check "runs procedures that were defined earlier" (no-complaint? (fault-in programs)) (reason complaint) (points 6)))

;; spec: 5.50
(spec "The metacircular evaluator, compiled"
  (define (reading-loops form)
    (cond ((not (list? form)) '())
          ((and (> (length form) 2) (eq? (car form) 'define) (list? (cadr form)) (= (length (cadr form)) 1) (mentions? form 'read))
           (list (format #f "~a" (cadr form))))
          (else (append-map reading-loops form))))
  (define (all-ways)
    (let* ((texts (filter (lambda (entry) (and (list? (cdr entry)) (memq 'define (map (lambda (form) (and (pair? form) (car form))) (cdr entry)))))
                          (%answers-definitions)))
           (loops (delete-duplicates (append-map (lambda (entry) (reading-loops (cdr entry))) texts)))
           (compiling (map (lambda (entry) (list (format #f "(compile-and-go ~a)" (car entry))
                                                 (lambda () ((%answers-value 'compile-and-go) (cdr entry))) ""))
                           texts))
           (ways (append compiling (ways-by-starting))))
      (append (append-map (lambda (way) (map (lambda (loop) (list (format #f "~a, and typing ~a" (car way) loop) (cadr way) loop)) loops)) ways)
              ways)))
  (define (outer-value name)
    (guard (raised (#t #f))
      ((%answers-value 'lookup-variable-value) name (%answers-value 'the-global-environment))))
  ;; The machine's own prompt would give the same values, but it would keep the definition in its own environment.
  (define (is-inner? way)
    (let ((outcome (session way greeting (lambda () (and (outer-value 'car) (not (equal? (outer-value 'specimen) '(7001 7002))))))))
      (and (printed? outcome 7002) (not (was-compiled? outcome)) (cadddr outcome))))
  (check "evaluates programs with the compiled evaluator"
         (no-complaint?
          (fault-in-every-way is-inner? (all-ways) programs
                              (lambda ()
                                (no-way-in "no compiled evaluator in your files read an expression and printed its value"
                                           "keep its text in a variable, as `regsim new 5.50` shows; to see it run, give that to compile-and-go in `regsim repl`"))))
         (reason complaint) (points 10)))
