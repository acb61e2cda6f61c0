;;; Strings and ports.

(define (string . parts) (apply string-append (map (lambda (part) (format "~a" part)) parts)))
(define (symbol-append . symbols) (string->symbol (apply string symbols)))
(define (string-null? text) (= (string-length text) 0))
(define (string-head text end) (substring text 0 end))
(define (string-reverse text) (list->string (reverse (string->list text))))
(define (string-fill! text fill) (%each-index 0 (string-length text) (lambda (index) (string-set! text index fill))))
(define (substring? part text) (and (string-search-forward part text) #t))
(define (string-contains? text part) (substring? part text))

(define (string-join parts #!optional (separator " ")) (string-concatenate (%interspersed parts separator)))

(define (string-pad-left text width #!optional (fill #\space))
  (let ((spare (- width (string-length text))))
    (if (< spare 0) (substring text (- spare)) (string-append (make-string spare fill) text))))

(define (string-pad-right text width #!optional (fill #\space))
  (string-reverse (string-pad-left (string-reverse text) width fill)))

(define (eof-object) #!eof)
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

(define (read-string count . port)
  (let more ((count count) (letters '()))
    (let ((letter (and (> count 0) (apply read-char port))))
      (cond ((char? letter) (more (- count 1) (cons letter letters)))
            ((and letter (null? letters)) letter)
            (else (list->string (reverse letters)))))))

(define (call-with-input-string text receiver) (receiver (open-input-string text)))
(define (with-input-from-file path thunk) (%with-input (open-input-file path) thunk))
(define (with-input-from-string text thunk) (%with-input (open-input-string text) thunk))

(define (call-with-output-string receiver)
  (let ((port (open-output-string)))
    (receiver port)
    (get-output-string port)))

(define (with-output-to-string thunk) (call-with-output-string (lambda (port) (with-output-to-port port thunk))))

(define (string-for-each procedure . texts) (apply for-each procedure (map string->list texts)))
(define (string-contains text part #!optional (start 0)) (string-search-forward part text start))
(define (string-prefix? part text) (eqv? 0 (string-search-forward part text)))
(define (string-suffix? part text) (string-prefix? (string-reverse part) (string-reverse text)))
(define (%character-test wanted) (if (char? wanted) (lambda (letter) (char=? letter wanted)) wanted))
(define (string-index text wanted) (list-index (%character-test wanted) (string->list text)))

(define (string-concatenate texts) (apply string-append texts))
(define (string-map procedure . texts) (list->string (apply map procedure (map string->list texts))))
(define (string-count text wanted) (count (%character-test wanted) (string->list text)))
(define (string-take-right text length) (substring text (- (string-length text) length)))
(define (string-drop-right text length) (substring text 0 (- (string-length text) length)))
(define (%written object) (format "~s" object))

(define (string-search-all part text)
  (let search ((start 0))
    (let ((found (and (<= start (string-length text)) (string-search-forward part text start))))
      (if found (cons found (search (+ found 1))) '()))))

(define (string-trim-left text #!optional (unwanted char-whitespace?))
  (list->string (drop-while (%character-test unwanted) (string->list text))))

(define (string-trim-right text . unwanted) (string-reverse (apply string-trim-left (string-reverse text) unwanted)))
(define (string-trim-both text . unwanted) (apply string-trim-left (apply string-trim-right text unwanted) unwanted))

(define (~a #:separator (separator "") #:width (width #f) #:min-width (least (or width 0)) #:max-width (most width)
            #:align (align 'left) #:pad-string (padding " ") . parts)
  (let* ((whole (string-join (map string parts) separator))
         (text (if (and most (> (string-length whole) most)) (substring whole 0 most) whole))
         (spare (max 0 (- least (string-length text))))
         (before (case align ((left) 0) ((right) spare) (else (quotient spare 2))))
         (pad (lambda (count) (substring (apply string-append (make-list count padding)) 0 count))))
    (string-append (pad before) text (pad (- spare before)))))

(define (regexp source) (%record 'regexp source #f))
(define (pregexp source) (%record 'regexp source #t))
(define (regexp? object) (%record? object 'regexp))
(define (regexp-match? pattern text) (pair? (regexp-match pattern text)))

(define (regexp-quote text)
  (apply string (append-map (lambda (letter) (if (string-index "\\^$.|?*+()[]" letter) (list #\\ letter) (list letter)))
                            (string->list text))))

(aliases (substring string-copy string-tail string-drop) (string-head string-take) (boolean=? symbol=?)
         (string-pad-left string-pad) (gensym generate-uninterned-symbol)
         (string->symbol intern) (display write-string write-char) (write-line writeln) (pretty-print pp)
         (flush-output flush-output-port force-output flush) (format simple-format))

(aliases (string<? string<) (string>? string>) (string=? string=) (string<=? string<=) (string>=? string>=))

;; Gauche's #"...", in which `~` is followed by an expression, and `~~` stands for itself.
(define-syntax (%interpolated form)
  (let ((port (open-input-string (cadr form))))
    (let next ((parts '()))
      (let ((letter (read-char port)) (following (peek-char port)))
        (cond ((eof-object? letter) #`(string #,@(reverse parts)))
              ((or (not (char=? letter #\~)) (eof-object? following) (char-whitespace? following))
               (next (cons letter parts)))
              ((char=? following #\~) (next (cons (read-char port) parts)))
              ((char=? following #\|) (read-char port) (next (cons (%name-before-bar port) parts)))
              (else (next (cons (read port) parts))))))))

(define (%name-before-bar port)
  (let next ((letters '()))
    (let ((letter (read-char port)))
      (if (or (eof-object? letter) (char=? letter #\|))
          (string->symbol (list->string (reverse letters)))
          (next (cons letter letters))))))
