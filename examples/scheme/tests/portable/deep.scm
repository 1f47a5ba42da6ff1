;; Tail calls take no stack, and recursion goes far deeper than the machine's window.
(define (count-up n) (if (= n 0) '() (cons (list n) (count-up (- n 1)))))
(define (sum-odd items) (if (null? items) 0 (+ (remainder (caar items) 2) (sum-odd (cdr items)))))
(sum-odd (count-up 150000))
(define (through n thunk) (if (= n 0) (thunk) (car (list (through (- n 1) thunk)))))
(through 20000 (lambda () (+ 1 (call/cc (lambda (k) (through 20000 (lambda () (k 41))))))))
(through 5000 (lambda () (guard (e (#t (through 5000 list))) (through 5000 (lambda () (car 0))))))
;; Escapes and errors at every distance from the window's edge.
(do ((n 2000 (+ n 1)) (total 0 (+ total (through n (lambda () (guard (e (#t 1)) (car n)))))))
    ((= n 2100) total))
(apply + (make-list 100000 1))
(apply (lambda all (length all)) (make-list 20000 0))
(define (nest n) (do ((n n (- n 1)) (x '() (if (odd? n) (list x) (vector x)))) ((= n 0) x)))
(equal? (nest 10000) (nest 10000))
