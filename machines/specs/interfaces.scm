;;; The book fixes no names for what this exercise adds. So each of your messages, operations and procedures is
;;; tried, and whichever does the job counts. Names that begin with % are regsim's own, and may change.

(define complaint #f)
(define (no-complaint? text) (set! complaint text) (not text))
(define (cannot-tell message help) (%cannot-tell 'unknown-interface message help))

(define (run-of thunk) (%output-of thunk "" 200000))
(define (text-of thunk) (let ((run (run-of thunk))) (and (not (car run)) (cdr run))))
(define (accepts? procedure arguments) (%accepts? procedure (length arguments)))
(define (atoms data) (cond ((pair? data) (append-map atoms data)) ((null? data) '()) (else (list data))))
(define (at-most count items) (if (> (length items) count) (list-head items count) items))

;; These exercises build on earlier ones, so a part of a simulator may not fit the rest that regsim has found.
(define (value-of-run thunk)
  (define (is-in-file? name)
    (any (lambda (form) (and (list? form) (> (length form) 2) (pair? (cadr form)) (eq? (caadr form) name))) (%answers-forms)))
  (let ((reason (car (run-of thunk))))
    (if (and reason (not (every is-in-file? '(make-machine make-new-machine assemble)))
             (not (string-search-forward "unbound variable `" reason 0)))
        (cannot-tell (string-append "with the rest of the simulator, your parts cannot run a machine: " reason)
                     "if they build on an earlier exercise, name its file first: regsim test OTHER-FILE FILE ..."))
    (thunk)))

;; A way is one thing that can be done to a machine: how it is written, and a procedure that does it.
(define (as-code data)
  (cond ((not (pair? data)) (format #f "~s" data))
        ((eq? (car data) 'quote) (string-append "'" (as-code (cadr data))))
        (else (format #f "~a" (map as-code data)))))
(define (written way) (as-code (car way)))
(define (follow way machine) ((cdr way) machine))
(define nothing (cons '(start machine) (lambda (machine) #f)))
(define (quoted arguments) (map (lambda (argument) (if (symbol? argument) (list 'quote argument) argument)) arguments))

(define (messages-answered receiver-of make)
  (define books '(start stack operations allocate-register get-register install-operations install-instruction-sequence
                  get set push pop))
  (define (answered-by receiver)
    (filter (lambda (message) (and (not (memq message books)) (text-of (lambda () (receiver message)))))
            (%answers-quoted-names)))
  (at-most 40 (or (%experiment (lambda () (answered-by (receiver-of (make))))) '())))

(define (send receiver message arguments)
  (let ((reply (receiver message)))
    (cond ((accepts? reply arguments) (apply reply arguments))
          ((null? arguments) reply)
          (else (error "it takes other arguments")))))

(define (message-ways receiver receiver-of make argument-lists)
  (append-map (lambda (message)
                (map (lambda (arguments)
                       (cons (let ((sent `(,receiver ',message))) (if (null? arguments) sent (cons sent (quoted arguments))))
                             (lambda (machine) (send (receiver-of machine) message arguments))))
                     argument-lists))
              (messages-answered receiver-of make)))

;; `receivers` are what a procedure may be given first: how each is written, with a procedure that finds it.
(define (procedure-ways receivers argument-lists)
  (define (ways-of name procedure)
    (append-map (lambda (arguments)
                  (filter-map (lambda (receiver)
                                (and (accepts? procedure (append (car receiver) arguments))
                                     (cons `(,name ,@(car receiver) ,@(quoted arguments))
                                           (lambda (machine) (apply procedure (append ((cdr receiver) machine) arguments))))))
                              receivers))
                argument-lists))
  (at-most 150 (append-map (lambda (entry) (ways-of (car entry) (cdr entry))) (%answers-definitions))))

(define (operation-ways make argument-lists)
  (define names (or (%experiment (lambda () (map car ((make) 'operations)))) '()))
  (append-map (lambda (name)
                (map (lambda (arguments)
                       (cons `(perform (op ,name) ,@(map (lambda (argument) (list 'const argument)) arguments))
                             (lambda (machine) (apply (cadr (assq name (machine 'operations))) arguments))))
                     argument-lists))
              (remove (lambda (name) (assq name operations)) names)))

(define (machine-ways make . argument-lists)
  (append (message-ways 'machine identity make argument-lists)
          (operation-ways make argument-lists)
          (procedure-ways `(((machine) . ,list) (() . ,(lambda (machine) '()))) argument-lists)))

;; Pairs of a way and what `look` made of it, for each way that ended well.
(define (outcomes ways look)
  (filter-map (lambda (way) (let ((seen (%experiment (lambda () (look way))))) (and seen (cons way seen)))) ways))

;; With no way to turn a thing on, there may be a switch that regsim has not found.
(define (never-stops on)
  (if (eq? on nothing)
      (cannot-tell "the trace is on from the start, and no message or procedure of yours turned it off"
                   "leave it off when the file has been loaded, and add a way to turn it on and off")
      (format #f "after ~a, none of your messages or procedures stops the trace" (written on))))

(define (taking way purpose) (%assume (format #f "~a was taken to ~a." (written way) purpose)) way)

(define operations `((plus ,+) (minus ,-) (same ,=) (ran ,(lambda (mark) (display " has-run ")))))

(define (first-difference wanted printed)
  (let next ((wanted wanted) (printed printed) (before '()))
    (define (first-of words) (if (null? words) "nothing more" (format #f "`~a`" (car words))))
    (if (and (pair? wanted) (pair? printed) (eq? (car wanted) (car printed)))
        (next (cdr wanted) (cdr printed) (cons (car wanted) before))
        (format #f "after the words ~a, it has ~a where it should have ~a"
                (reverse (at-most 6 before)) (first-of printed) (first-of wanted)))))

;;; Counting

(define counted-text
  '(again (test (op same) (reg n) (const 0)) (branch (label out))
    step (assign n (op minus) (reg n) (const 1)) (goto (label again))
    out (assign n (const 0))))
(define (counter) (new-machine '(n) operations counted-text))
(define (turn! machine turns) (set-register-contents! machine 'n turns) (start machine))
(define (instructions-in turns) (+ (* 4 turns) 3))
(define turn-counts '(5 11 20))

;; The numbers that the way shows, after the machine has been run as `prepare` does.
(define (numbers-shown way prepare)
  (let* ((machine (counter))
         (during (text-of (lambda () (prepare machine))))
         (text (if (eq? way nothing) during (text-of (lambda () (display (follow way machine)))))))
    (and during text (at-most 20 (filter number? (atoms (%data-in text)))))))

(define (counts-shown)
  (outcomes (append (machine-ways counter '()) (message-ways '(machine 'stack) (lambda (machine) (machine 'stack)) counter '(()))
                    (list nothing))
            (lambda (way)
              (let ((shown (map (lambda (turns) (numbers-shown way (lambda (machine) (turn! machine turns)))) turn-counts)))
                (and (every identity shown) shown)))))

(define (exact-count? outcome) (every (lambda (turns shown) (memv (instructions-in turns) shown)) turn-counts (cdr outcome)))

;; The first of its numbers that grow with the length of the run.
(define (growing-numbers outcome)
  (let ((shown (cdr outcome)))
    (and (apply = (map length shown)) (find (lambda (numbers) (apply < numbers)) (apply map list shown)))))

(define (fault-in-count shown)
  (let ((outcome (find growing-numbers shown)))
    (and outcome (not (any exact-count? shown))
         (format #f "runs of ~a instructions are counted as ~a by ~a; the controller is ~s"
                 (map instructions-in turn-counts) (growing-numbers outcome) (written (car outcome)) counted-text))))

;;; Tracing

;; The words of the trace that are among `words`, after the ways have been followed.
(define (trace-after ways text words)
  (let* ((machine (new-machine '(n) operations text))
         (trace (and (text-of (lambda () (for-each (lambda (way) (follow way machine)) ways)))
                     (run-of (lambda () (start machine))))))
    (and trace
         (append (filter (lambda (word) (memq word words)) (atoms (%data-in (cdr trace))))
                 (if (car trace) (list (string->symbol (car trace))) '())))))

(define keywords '(assign test branch goto save restore perform first-mark second-mark never has-run))

;; `steps` has what is executed, in order. An operation that has run says so.
(define (words-of-trace steps words)
  (append-map (lambda (step)
                (append (filter (lambda (word) (memq word words)) (atoms step))
                        (if (and (memq 'ran (atoms step)) (memq 'has-run words)) '(has-run) '())))
              steps))

(define (traces text words)
  (define (make) (new-machine '(n) operations text))
  (let ((seen (filter (lambda (outcome) (memq 'first-mark (cdr outcome)))
                      (outcomes (cons nothing (machine-ways make '() '(#t) '(on)))
                                (lambda (way) (trace-after (list way) text words))))))
    (if (null? seen)
        (cannot-tell "no message or procedure of yours made a run print its instructions"
                     "have the machine answer (machine 'trace-on), or define (trace-on machine) to turn tracing on in your way"))
    seen))

(define (fault-in-trace text words . fair-traces)
  (let* ((seen (traces text words))
         (right (find (lambda (outcome) (member (cdr outcome) fair-traces)) seen)))
    (if right
        (begin (taking (car right) "turn tracing on") #f)
        (format #f "with ~a, the trace of ~s is wrong: ~a"
                (written (caar seen)) text (first-difference (car fair-traces) (cdar seen))))))

;; spec: 5.12
(spec "The assembler lists the data paths"
  (uses make-machine start get-register-contents set-register-contents!)
  (define registers '(acc tmp kept back link))
  (define text
    '((assign back (label one)) (assign acc (const 701)) (save acc) (assign kept (const 802)) (save back)
      (assign tmp (const 801)) (assign acc (op plus) (reg tmp) (const 702)) (goto (reg back))
      one (save kept) (save acc) (test (op same) (reg acc) (reg tmp)) (branch (label two)) (assign link (label two))
      (goto (reg link))
      two (restore acc) (assign acc (const 701)) (restore kept) (assign acc (const 703)) (restore back)
      (assign back (label three)) (test (op same) (reg acc) (reg tmp)) (restore acc) (goto (reg back))
      three))
  (define (make) (new-machine registers operations text))
  (define instructions (delete-duplicates (filter pair? text)))
  (define (shown-by ways)
    (outcomes ways (lambda (way) (let* ((machine #f) (assembly (text-of (lambda () (set! machine (make)))))
                                        (text (if (eq? way nothing) assembly (text-of (lambda () (display (follow way machine)))))))
                                   (and text (%data-in text))))))
  ;; Every list within the data, apart from those within an instruction.
  (define (lists-in data)
    (if (and (pair? data) (not (member data instructions))) (cons data (append-map lists-in data)) '()))
  ;; `view` gives what a list has of the matter: a list of findings. A right one anywhere is enough.
  (define (fault-in what view right? attempt? wanted)
    (define (finder test)
      (lambda (outcome)
        (let ((found (any (lambda (data) (find test (view data))) (lists-in (cdr outcome)))))
          (and found (cons (car outcome) found)))))
    (let* ((shown (shown-by (append (machine-ways make '() '(acc) '(print) '(get)) (list nothing))))
           (right (or (any (finder right?) shown)
                      (any (finder right?) (shown-by (procedure-ways `(((controller-text) . ,(lambda (machine) (list text)))) '(())))))))
      (cond (right (taking (car right) (string-append "give " what)) #f)
            ((any (finder attempt?) shown)
             => (lambda (found) (format #f "for the controller ~s, ~a gives ~s, and not ~a" text (written (car found)) (cdr found) wanted)))
            (else (cannot-tell (string-append "no message or procedure of yours gave " what)
                               "have the machine answer a message with that list, or define a procedure of the machine that gives it")))))
  (define (same-set? these those) (lset= equal? these those))
  (define (distinct? items) (equal? items (delete-duplicates items)))
  (define (instructions-within data)
    (cond ((member data instructions) (list data)) ((pair? data) (append-map instructions-within data)) (else '())))
  (define (by-type? listed)
    (let ((types (map car listed)))
      (= (length (delete-duplicates types)) (+ 1 (count (lambda (one next) (not (eq? one next))) types (cdr types))))))
  (define (has-sorted-list? listed)
    (let ((size (length instructions)))
      (and (>= (length listed) size)
           (or (let ((window (list-head listed size))) (and (same-set? window instructions) (by-type? window)))
               (has-sorted-list? (cdr listed))))))
  (define (register-of item)
    (cond ((memq item registers) item)
          ((and (pair? item) (memq (car item) '(reg goto)) (= (length item) 2)) (register-of (cadr item)))
          (else #f)))
  (define (runs-of-registers data)
    (let ((later (drop-while (lambda (item) (not (register-of item))) data)))
      (if (null? later) '() (cons (map register-of (take-while register-of later)) (runs-of-registers (drop-while register-of later))))))
  (define (fault-in-registers what wanted)
    (fault-in what runs-of-registers
              (lambda (run) (and (same-set? run wanted) (distinct? run)))
              (lambda (run) (same-set? run wanted))
              (format #f "each of ~a once" wanted)))
  (define (constants-in data)
    (define (outside-instructions data)
      (cond ((member data instructions) '()) ((pair? data) (append-map outside-instructions data)) (else (list data))))
    (let ((of-acc (lambda (words) (filter (lambda (word) (memv word '(701 702 703))) words))))
      (list (of-acc (outside-instructions data)) (if (memv 801 (atoms data)) '() (of-acc (atoms data))))))
  (check "still runs a machine"
         (value-of-run (lambda () (let ((machine (make))) (start machine) (get-register-contents machine 'acc))))
         (gives 701) (points 0))
  (check "lists the instructions once each, by type"
         (no-complaint? (fault-in "the list of instructions" (lambda (data) (list (instructions-within data))) has-sorted-list?
                                  (lambda (listed) (and (same-set? listed instructions) (not (equal? listed (filter pair? text)))
                                                        (or (by-type? listed) (distinct? listed))))
                                  "each instruction once, sorted by type"))
         (reason complaint) (points 3))
  (check "lists the registers that hold entry points"
         (no-complaint? (fault-in-registers "the registers that hold entry points" '(back link)))
         (reason complaint) (points 2))
  (check "lists the registers that are saved or restored"
         (no-complaint? (fault-in-registers "the registers that are saved or restored" '(acc kept back)))
         (reason complaint) (points 2))
  (check "lists the sources of each register"
         (no-complaint? (fault-in "the sources of a register" constants-in
                                  (lambda (constants) (and (same-set? constants '(701 702 703)) (distinct? constants)))
                                  (lambda (constants) (and (memv 701 constants) (memv 703 constants)))
                                  "sources of acc that have each of the constants 701, 702 and 703 once"))
         (reason complaint) (points 3)))

;; spec: 5.15
(spec "Counting instructions"
  (uses make-machine start get-register-contents set-register-contents!)
  (define (count-way shown)
    (taking (car (or (find exact-count? shown)
                     (cannot-tell "no message or procedure of yours gave the number of instructions"
                                  "have the machine answer a message with it, or define (instruction-count machine) to give it")))
            "give the count"))
  (define (fault-in-reset way)
    (define (count-after reset)
      (numbers-shown way (lambda (machine) (turn! machine 11) (follow reset machine) (turn! machine 5))))
    (let ((right (find (lambda (outcome) (memv (instructions-in 5) (cdr outcome)))
                       (outcomes (cons* way nothing (append (machine-ways counter '() '(0))
                                                            (message-ways '(machine 'stack) (lambda (machine) (machine 'stack)) counter '(()))))
                                 count-after))))
      (and (not right) "after a second run the count still includes the first, whichever of your messages or procedures comes between")))
  (check "still runs a machine"
         (value-of-run (lambda () (let ((machine (counter))) (turn! machine 3) (get-register-contents machine 'n))))
         (gives 0) (points 0))
  (check "counts each instruction that is executed"
         (let ((shown (counts-shown))) (and (no-complaint? (fault-in-count shown)) (count-way shown)))
         (reason complaint) (points 7))
  (check "can set the count back to zero" (no-complaint? (fault-in-reset (count-way (counts-shown)))) (reason complaint) (points 3)))

;; spec: 5.16
(spec "Tracing instructions"
  (uses make-machine start get-register-contents set-register-contents!)
  (define turn '((perform (op ran) (const first-mark)) (assign n (op minus) (reg n) (const 1))
                 (test (op same) (reg n) (const 0)) (branch (label leave))))
  (define ending '((save n) (restore n) (perform (op ran) (const second-mark))))
  (define text `((assign n (const 2)) round ,@turn (goto (label round)) (assign n (const never)) leave ,@ending))
  (define trace (words-of-trace `((assign) ,@turn (goto) ,@turn ,@ending) keywords))
  (define (fault-in-turning-off on)
    (define (make) (new-machine '(n) operations text))
    (and (not (any (lambda (outcome) (every (lambda (word) (eq? word 'has-run)) (cdr outcome)))
                   (outcomes (machine-ways make '() '(#f) '(off)) (lambda (off) (trace-after (list on off) text keywords)))))
         (never-stops on)))
  (check "still runs a machine"
         (value-of-run (lambda () (let ((machine (counter))) (turn! machine 3) (get-register-contents machine 'n))))
         (gives 0) (points 0))
  (check "prints each instruction before it is executed" (no-complaint? (fault-in-trace text keywords trace)) (reason complaint) (points 7))
  (check "can be turned off" (no-complaint? (fault-in-turning-off (caar (traces text keywords)))) (reason complaint) (points 3)))

;; spec: 5.17
(spec "Labels in the trace"
  (uses make-machine start get-register-contents set-register-contents!)
  (define words (append '(opening round skipped leave) (delete 'has-run keywords)))
  (define turn '((perform (op ran) (const first-mark)) (assign n (op minus) (reg n) (const 1))
                 (test (op same) (reg n) (const 0)) (branch (label leave))))
  (define text `(opening (assign n (const 2)) round ,@turn (goto (label round)) skipped (assign n (const never))
                 leave (save n) (restore n)))
  ;; Each label, with the instructions that are executed under it.
  (define blocks `((opening (assign)) (round ,@turn (goto (label round))) (round ,@turn) (leave (save) (restore))))
  ;; A label may be printed on either side of its instruction, and again with the rest of its block.
  (define (trace joined is-repeated?)
    (words-of-trace (append-map (lambda (block)
                                  (map (lambda (step position) (if (or is-repeated? (= position 0)) (joined (car block) step) step))
                                       (cdr block) (iota (length (cdr block)))))
                                blocks)
                    words))
  (define (after label step) (list step label))
  (check "still runs a machine"
         (value-of-run (lambda () (let ((machine (counter))) (turn! machine 3) (get-register-contents machine 'n))))
         (gives 0) (points 0))
  (check "prints the label that comes just before an instruction"
         (no-complaint? (fault-in-trace text words (trace list #f) (trace list #t) (trace after #f) (trace after #t)))
         (reason complaint) (points 8))
  (check "does not count labels as instructions" (no-complaint? (fault-in-count (counts-shown))) (reason complaint) (points 2)))

;; spec: 5.18
(spec "Tracing registers"
  (uses make-machine start get-register-contents set-register-contents!)
  (define text '((assign alpha (op plus) (const 2000) (const 222)) (assign beta (op plus) (const 4000) (const 444))))
  (define (make)
    (let ((machine (new-machine '(alpha beta) operations text)))
      (set-register-contents! machine 'alpha 1111)
      (set-register-contents! machine 'beta 3333)
      machine))
  (define (alpha-of machine) ((machine 'get-register) 'alpha))
  (define (register-ways truth word)
    (let ((switches `(() (,truth) (,word))) (register '(get-register machine 'alpha)))
      (append (apply machine-ways make (append (map (lambda (switch) (cons 'alpha switch)) switches) `((,word alpha))))
              (message-ways register alpha-of make switches)
              (procedure-ways `(((,register) . ,(lambda (machine) (list (alpha-of machine))))) switches))))
  (define (printed-after . ways)
    (let* ((machine #f)
           (ready (text-of (lambda () (set! machine (make)) (for-each (lambda (way) (follow way machine)) ways))))
           (run (and ready (run-of (lambda () (start machine))))))
      (and run (string-append (cdr run) (or (car run) "")))))
  (define (shows? outcome part) (string-search-forward part (cdr outcome) 0))
  (define (shows-change? outcome) (or (shows? outcome "2222") (shows? outcome "1111")))
  (define (shows-all? outcome) (every (lambda (part) (shows? outcome part)) '("alpha" "1111" "2222")))
  (define (traced)
    (let ((seen (filter shows-change? (outcomes (append (register-ways #t 'on) (list nothing)) printed-after))))
      (if (null? seen)
          (cannot-tell "no message or procedure of yours made a register print its changes"
                       "define (trace-register-on machine name) to turn that on in your way, and (trace-register-off machine name)"))
      (or (find (lambda (outcome) (and (shows-all? outcome) (not (shows? outcome "4444")))) seen) (find shows-all? seen) (car seen))))
  (define (fault-in-report outcome)
    (taking (car outcome) "trace a register")
    (and (not (shows-all? outcome))
         (format #f "when alpha goes from 1111 to 2222, it prints ~s, which lacks the name or one of the values" (cdr outcome))))
  (define (fault-in-switching outcome)
    (let ((off (find (lambda (other) (not (shows-change? other)))
                     (outcomes (register-ways #f 'off) (lambda (way) (printed-after (car outcome) way))))))
      (cond ((not off) (never-stops (car outcome)))
            ((and (shows? outcome "4444") (not (shows? off "4444"))) "alpha cannot be traced apart from the other registers")
            (else #f))))
  (check "still runs a machine"
         (value-of-run (lambda () (let ((machine (make))) (start machine) (get-register-contents machine 'alpha))))
         (gives 2222) (points 0))
  (check "prints the name, the old value and the new" (no-complaint? (fault-in-report (traced))) (reason complaint) (points 7))
  (check "can be turned on and off for one register" (no-complaint? (fault-in-switching (traced))) (reason complaint) (points 3)))
