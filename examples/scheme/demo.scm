;;; Draws the Mandelbrot set, keeping the orbit of every point on its edge. Each step of an orbit
;;; allocates a record and ten floats: most die at once, and the edge's orbits live to the end.

(import (scheme base) (scheme write))

(define-record-type complex (complex re im) complex? (re re) (im im))

(define (next z c)
  (complex (+ (- (square (re z)) (square (im z))) (re c))
           (+ (* 2.0 (re z) (im z)) (im c))))

(define limit 250)

;; The points that c visits before it escapes, or #f if it stays.
(define (orbit c)
  (let loop ((z c) (steps 0) (visited '()))
    (cond ((= steps limit) #f)
          ((> (+ (square (re z)) (square (im z))) 4.0) visited)
          (else (loop (next z c) (+ steps 1) (cons z visited))))))

(define edge '())

;; How long the point takes to escape.
(define (sample x y)
  (let* ((visited (orbit (complex (- (/ x 26.0) 2.15) (- (/ y 11.0) 1.18))))
         (steps (if visited (length visited) limit)))
    (when (< 20 steps limit) (set! edge (cons visited edge)))
    steps))

(define (shade steps)
  (let pick ((bounds '(4 6 9 15 30 60 110 180 245)) (shades (string->list " .:-=+*#%@")))
    (if (or (null? bounds) (< steps (car bounds)))
        (car shades)
        (pick (cdr bounds) (cdr shades)))))

;; Each character stands for six by six points.
(define (mean-steps column row)
  (do ((i 0 (+ i 1))
       (total 0 (+ total (sample (+ column (/ (remainder i 6) 6.0))
                                 (+ row (/ (quotient i 6) 6.0))))))
      ((= i 36) (/ total 36.0))))

(do ((row 0 (+ row 1))) ((= row 26))
  (do ((column 0 (+ column 1))) ((= column 76))
    (write-char (shade (mean-steps column row))))
  (newline))

(for-each display (list "Kept " (length edge) " orbits from the edge, with "
                        (apply + (map length edge)) " points.\n"))
