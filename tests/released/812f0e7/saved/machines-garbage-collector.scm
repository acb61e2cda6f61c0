;;; List memory in two vectors, with a stop-and-copy garbage collector (section 5.3).
;;; Inputs:  n, the number of rounds; optionally size, the pairs that memory holds (16; at least 8)
;;; Result:  val, which is 6n; collections; and shared and cyclic, which are #t if structure survived
;;; Example: regsim run garbage-collector --set n=100 --get val
;;; Prints:  600
;;;
;;; The program builds a pair whose car and cdr are one pair, and a ring of three pairs. Then, n times,
;;; it builds the list (1 2 3), adds it up and drops it. In the REPL, `memory` shows the vectors.
;;;
;;; A typed pointer is written as in the book: p5 is the pair at index 5, n4 the number 4, e0 the empty list.

(define (tagged type datum) (symbol-append type (string->symbol (number->string datum))))
(define (datum pointer) (string->number (substring (symbol->string pointer) 1)))
(define (pointer-to-pair? pointer) (char=? (string-ref (symbol->string pointer) 0) #\p))
(define (next-pointer pointer) (tagged 'p (+ (datum pointer) 1)))
(define (number-pointer number) (tagged 'n number))
(define (broken-heart? pointer) (eq? pointer 'broken-heart))
(define (fetch memory pointer) (vector-ref memory (datum pointer)))
(define (store! memory pointer contents) (vector-set! memory (datum pointer) contents))
(define (make-memory size) (make-vector (if (number? size) size 16) '-))
(define (room? memory free) (< (datum free) (vector-length memory)))

(controller
  (assign the-cars (op make-memory) (reg size))
  (assign the-cdrs (op make-memory) (reg size))
  (assign new-cars (op make-memory) (reg size))
  (assign new-cdrs (op make-memory) (reg size))
  (assign free (const p0))
  (assign collections (const 0))
  (assign val (const 0))
  ;; The roots are twins, ring and items, with head and tail, the operands of cons.
  (assign twins (const e0))
  (assign ring (const e0))
  (assign items (const e0))

  (assign head (const n7))
  (assign tail (const e0))
  (assign continue (label have-shared-pair))
  (goto (label cons))
 have-shared-pair
  (assign head (reg tail))
  (assign continue (label have-twins))
  (goto (label cons))
 have-twins
  (assign twins (reg tail))
  (assign return (label close-ring))
  (goto (label one-two-three))
 close-ring
  (assign ring (reg items))
  (assign t (op fetch) (reg the-cdrs) (reg ring))
  (assign t (op fetch) (reg the-cdrs) (reg t))
  (perform (op store!) (reg the-cdrs) (reg t) (reg ring))

 round
  (test (op <=) (reg n) (const 0))
  (branch (label inspect))
  (assign n (op -) (reg n) (const 1))
  (assign return (label add-up))
  (goto (label one-two-three))
 add-up
  (test (op eq?) (reg items) (const e0))
  (branch (label round))
  (assign t (op fetch) (reg the-cars) (reg items))
  (assign t (op datum) (reg t))
  (assign val (op +) (reg val) (reg t))
  (assign items (op fetch) (reg the-cdrs) (reg items))
  (goto (label add-up))

 one-two-three
  ;; Leaves a new list (1 2 3) in items, and goes to return.
  (assign items (const e0))
  (assign k (const 3))
 add-item
  (assign head (op number-pointer) (reg k))
  (assign tail (reg items))
  (assign continue (label item-added))
  (goto (label cons))
 item-added
  (assign items (reg tail))
  (assign k (op -) (reg k) (const 1))
  (test (op >) (reg k) (const 0))
  (branch (label add-item))
  (goto (reg return))

 cons
  ;; Leaves in tail a new pair of head and tail, and goes to continue.
  (test (op room?) (reg the-cars) (reg free))
  (branch (label allocate))
 begin-garbage-collection
  (assign collections (op +) (reg collections) (const 1))
  (assign free (const p0))
  (assign scan (const p0))
  (assign old (reg twins))
  (assign relocate-continue (label moved-twins))
  (goto (label relocate))
 moved-twins
  (assign twins (reg new))
  (assign old (reg ring))
  (assign relocate-continue (label moved-ring))
  (goto (label relocate))
 moved-ring
  (assign ring (reg new))
  (assign old (reg items))
  (assign relocate-continue (label moved-items))
  (goto (label relocate))
 moved-items
  (assign items (reg new))
  (assign old (reg head))
  (assign relocate-continue (label moved-head))
  (goto (label relocate))
 moved-head
  (assign head (reg new))
  (assign old (reg tail))
  (assign relocate-continue (label moved-tail))
  (goto (label relocate))
 moved-tail
  (assign tail (reg new))
 gc-loop
  ;; The pairs from scan up to free have been copied, but still point into the old memory.
  (test (op eq?) (reg scan) (reg free))
  (branch (label gc-flip))
  (assign old (op fetch) (reg new-cars) (reg scan))
  (assign relocate-continue (label moved-car))
  (goto (label relocate))
 moved-car
  (perform (op store!) (reg new-cars) (reg scan) (reg new))
  (assign old (op fetch) (reg new-cdrs) (reg scan))
  (assign relocate-continue (label moved-cdr))
  (goto (label relocate))
 moved-cdr
  (perform (op store!) (reg new-cdrs) (reg scan) (reg new))
  (assign scan (op next-pointer) (reg scan))
  (goto (label gc-loop))
 gc-flip
  (assign t (reg the-cars))
  (assign the-cars (reg new-cars))
  (assign new-cars (reg t))
  (assign t (reg the-cdrs))
  (assign the-cdrs (reg new-cdrs))
  (assign new-cdrs (reg t))
  (test (op room?) (reg the-cars) (reg free))
  (branch (label allocate))
  (perform (op error) (const "list memory is full of live pairs; try a larger size"))
 allocate
  (perform (op store!) (reg the-cars) (reg free) (reg head))
  (perform (op store!) (reg the-cdrs) (reg free) (reg tail))
  (assign tail (reg free))
  (assign free (op next-pointer) (reg free))
  (goto (reg continue))

 relocate
  ;; Leaves in new what old becomes in the new memory, and goes to relocate-continue.
  (assign new (reg old))
  (test (op pointer-to-pair?) (reg old))
  (branch (label relocate-pair))
  (goto (reg relocate-continue))
 relocate-pair
  (assign t (op fetch) (reg the-cars) (reg old))
  (test (op broken-heart?) (reg t))
  (branch (label forward))
  (perform (op store!) (reg new-cars) (reg free) (reg t))
  (assign t (op fetch) (reg the-cdrs) (reg old))
  (perform (op store!) (reg new-cdrs) (reg free) (reg t))
  ;; The forwarding address is what keeps sharing, and what ends the copying of a cycle.
  (perform (op store!) (reg the-cars) (reg old) (const broken-heart))
  (perform (op store!) (reg the-cdrs) (reg old) (reg free))
  (assign free (op next-pointer) (reg free))
 forward
  (assign new (op fetch) (reg the-cdrs) (reg old))
  (goto (reg relocate-continue))

 inspect
  (assign head (op fetch) (reg the-cars) (reg twins))
  (assign tail (op fetch) (reg the-cdrs) (reg twins))
  (assign shared (op eq?) (reg head) (reg tail))
  (assign t (op fetch) (reg the-cdrs) (reg ring))
  (assign t (op fetch) (reg the-cdrs) (reg t))
  (assign t (op fetch) (reg the-cdrs) (reg t))
  (assign cyclic (op eq?) (reg t) (reg ring)))
