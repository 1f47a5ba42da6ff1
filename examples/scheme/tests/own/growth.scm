;; Run with a heap limit. It bounds text too, and the memory comes back afterwards.
(define (flood write-more) (let ((port (open-output-string))) (do () (#f) (write-more port))))
(define text (make-string 1000 #\a))
(flood (lambda (port) (write-string text port)))
(flood (lambda (port) (write (list text 1.5 'symbol) port)))
;; Sharing makes this one datum print as 2^60 strings.
(define (doubled x n) (if (= n 0) x (doubled (cons x x) (- n 1))))
(guard (e (#t (error-object-message e))) (write (doubled text 60) (open-output-string)))
(read-line (open-input-file "/dev/zero"))
;; A write that has to wait for a collection happens once.
(do ((round 0 (+ round 1)) (sizes '()))
    ((= round 40) (apply = 100200 sizes))
  (let ((port (open-output-string)))
    (do ((i 0 (+ i 1))) ((= i 100)) (write text port))
    (set! sizes (cons (string-length (get-output-string port)) sizes))))
;; Calling the handler needs room for the failed call's arguments, which no reserve can give.
(define arguments (do ((i 0 (+ i 1)) (all '() (cons i all))) ((= i 250000) all)))
(define ballast '())
(guard (e (#t (set! ballast (list-tail ballast 40)) 'full))
  (do () (#f) (set! ballast (cons (make-bytevector 10000) ballast))))
(vector-length (apply vector arguments))
(set! ballast #f)
(length arguments)
