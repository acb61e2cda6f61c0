;; run: run collector-leaves-old-pointer.scm
;; says: the cdr of live cell 0 points at cell 3
(define (cell memory pointer) (vector-ref memory (car pointer)))
(define (cell! memory pointer datum) (vector-set! memory (car pointer) datum))
(define (after pointer) (list (+ (car pointer) 1)))
(controller
  (assign the-cars (op vector) (const junk) (const 7) (const junk) (const 8))
  (assign the-cdrs (op vector) (const nil) (const (3)) (const nil) (const nil))
  (assign new-cars (op make-vector) (const 4) (const -))
  (assign new-cdrs (op make-vector) (const 4) (const -))
  (assign free (const (0)))
  (assign scan (reg free))
  (assign from (const (1)))
  (assign back (label root-moved))
  (goto (label move))
 root-moved
  (assign root (reg to))
 sweep
  (test (op equal?) (reg scan) (reg free))
  (branch (label flip))
  (assign from (op cell) (reg new-cdrs) (reg scan))
  (assign back (label tail-moved))
  (goto (label move))
 tail-moved      ; <-
  (assign scan (op after) (reg scan))
  (goto (label sweep))
 move
  (assign to (reg from))
  (test (op symbol?) (reg from))
  (branch (label moved))
  (assign to (reg free))
  (assign free (op after) (reg free))
  (assign t (op cell) (reg the-cars) (reg from))
  (perform (op cell!) (reg new-cars) (reg to) (reg t))
  (assign t (op cell) (reg the-cdrs) (reg from))
  (perform (op cell!) (reg new-cdrs) (reg to) (reg t))
 moved
  (goto (reg back))
 flip
  (assign the-cars (reg new-cars))
  (assign the-cdrs (reg new-cdrs)))
