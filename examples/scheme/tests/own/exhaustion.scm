;; Run with a heap limit. Running out is an error, again and again, and live data stays intact.
(define precious (list 1 "two" 3.0))
(define (hoard items) (hoard (cons items items)))
(hoard '())
(hoard '())
(do ((i 0 (+ i 1))) ((= i 3))
  (guard (e (#t (display (error-object-message e)) (newline))) (hoard '())))
(make-vector 500000000 0)
(define (descend n) (+ 1 (descend n)))
(descend 0)
;; The heap is still full after this error, yet the next form must be read, compiled and run.
(define global '())
(let loop () (set! global (cons (vector 1 2) global)) (loop))
(set! global #f)
(length (make-list 50000 0))
precious
