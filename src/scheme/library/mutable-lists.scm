;;; Racket's `compatibility/mlist`.

(aliases (car mcar) (cdr mcdr) (set-car! set-mcar!) (set-cdr! set-mcdr!) (mlist->list in-mlist) (reverse! mreverse!))

(define (list->mlist items) (fold-right mcons '() items))
(define (mlist . items) (list->mlist items))
(define (mlist->list items) (if (null? items) '() (cons (mcar items) (mlist->list (mcdr items)))))
(define (mlength items) (length (mlist->list items)))
(define (mreverse items) (list->mlist (reverse (mlist->list items))))
(define (mmap procedure . lists) (list->mlist (apply map procedure (map mlist->list lists))))
(define (mfor-each procedure . lists) (apply for-each procedure (map mlist->list lists)))
(define (mlist-tail items count) (if (= count 0) items (mlist-tail (mcdr items) (- count 1))))
(define (mlist-ref items index) (mcar (mlist-tail items index)))
(define (mlistof test) (lambda (object) (and (mlist? object) (every test (mlist->list object)) #t)))

;; `behind` goes at half the speed, so it is met again only in a circle.
(define (mlist? object)
  (let walk ((rest object) (behind object) (is-odd #f))
    (or (null? rest)
        (and (mpair? rest)
             (not (eq? (mcdr rest) behind))
             (walk (mcdr rest) (if is-odd (mcdr behind) behind) (not is-odd))))))

;; The last list is shared, and the others are copied.
(define (mappend . lists) (reduce-right (lambda (front back) (fold-right mcons back (mlist->list front))) '() lists))

(define (mappend! . lists)
  (reduce-right (lambda (front back)
                  (if (null? front) back (begin (set-mcdr! (mlist-tail front (- (mlength front) 1)) back) front)))
                '()
                lists))

(define (%mfind-tail test items) (cond ((null? items) #f) ((test (mcar items)) items) (else (%mfind-tail test (mcdr items)))))
(define (mmemq item items) (%mfind-tail (lambda (other) (eq? item other)) items))
(define (mmemv item items) (%mfind-tail (lambda (other) (eqv? item other)) items))
(define (mmember item items) (%mfind-tail (lambda (other) (equal? item other)) items))
(define (massq key entries) (assq key (mlist->list entries)))
(define (massv key entries) (assv key (mlist->list entries)))
(define (massoc key entries) (assoc key (mlist->list entries)))
