import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** The workloads of bench/workloads, which defines them, in Java. Start-up is not timed. */
public final class Workloads {
    private static final long SEED = 42;
    private static final StringBuilder FIELDS = new StringBuilder();

    private static long randomNext(long x) {
        return (x * 25214903917L + 11) & ((1L << 48) - 1);
    }

    private static void report(String name, double value) {
        FIELDS.append(", \"").append(name).append("\": ").append(value);
    }

    private static final class Node {
        Node left, right;

        Node(Node left, Node right) {
            this.left = left;
            this.right = right;
        }
    }

    private static Node bottomUp(int depth) {
        if (depth == 0) return new Node(null, null);
        Node left = bottomUp(depth - 1);
        Node right = bottomUp(depth - 1);
        return new Node(left, right);
    }

    private static Node populate(Node parent, int depth) {
        parent.left = new Node(null, null);
        parent.right = new Node(null, null);
        if (depth > 1) {
            populate(parent.left, depth - 1);
            populate(parent.right, depth - 1);
        }
        return parent;
    }

    private static Node topDown(int depth) {
        return populate(new Node(null, null), depth);
    }

    private static int count(Node n) {
        return n.left == null ? 1 : 1 + count(n.left) + count(n.right);
    }

    private static long trees(int depth) {
        long sum = count(bottomUp(depth + 1));
        Node kept = bottomUp(depth);
        for (int d = 4; d <= depth; d += 2)
            for (int i = 1 << (depth - d + 4); i > 0; i--) sum += count(bottomUp(d));
        return sum + count(kept);
    }

    private static long gcbench() {
        Node kept = topDown(16);
        long[] numbers = new long[500_000];
        for (int i = 0; i < numbers.length; i++) numbers[i] = i;
        long sum = 0;
        for (int round = 0; round < 10; round++) {
            for (int depth = 4; depth <= 16; depth += 2) {
                int trees = 2 * ((2 << 18) - 1) / ((2 << depth) - 1);
                for (int i = 0; i < trees; i++) sum += count(topDown(depth));
                for (int i = 0; i < trees; i++) sum += count(bottomUp(depth));
            }
        }
        return sum + count(kept) + numbers[1000];
    }

    private static long window(int slots) {
        Node[] ring = new Node[slots];
        long sum = 0, worst = 0, last = System.nanoTime();
        for (int lap = 0; lap < 10; lap++) {
            for (int i = 0; i < slots; i++) {
                if (ring[i] != null) sum += count(ring[i]);
                ring[i] = bottomUp(4);
                long now = System.nanoTime();
                worst = Math.max(worst, now - last);
                last = now;
            }
        }
        report("worst_stall_ms", worst * 1e-6);
        return sum;
    }

    private record Entry(Object reference, long first, long second) {}

    private static long churn(int steps) {
        Entry[] table = new Entry[1 << 22];
        for (int i = 0; i < table.length; i++) table[i] = new Entry(null, i, i);
        long x = SEED, sum = 0;
        for (int i = 0; i < steps; i++) {
            x = randomNext(x);
            table[(int) (x >> 26)] = new Entry(null, i, i);
        }
        for (Entry e : table) sum += e.first;
        return sum;
    }

    private record Cell(Cell rest, long value) {}

    private static Cell listFrom(int first) {
        Cell list = null;
        for (int value = first + 99; value >= first; value--) list = new Cell(list, value);
        return list;
    }

    private static long cons(int lists) {
        long sum = 0;
        for (int i = 0; i < lists; i++)
            for (Cell c = listFrom(i); c != null; c = c.rest) sum += c.value;
        return sum;
    }

    private static byte[] bufferNew(int length, int fill) {
        byte[] buffer = new byte[length];
        Arrays.fill(buffer, (byte) (fill & 127));
        return buffer;
    }

    private static int digest(byte[] buffer) {
        return buffer.length + buffer[buffer.length - 1];
    }

    private static final class Mixed {
        static final int BRIEF = 1 << 8, MEDIUM = 1 << 14, LASTING = 1 << 18, STRIDE = 16;
        final byte[][] buffers = new byte[BRIEF + MEDIUM + LASTING][];
        final byte[][][] vectors = new byte[BRIEF + MEDIUM + LASTING][][];

        static int pickSlot(long x) {
            int bits = (int) (x >> 16);
            if (x >> 44 < 12) return bits & (BRIEF - 1);
            if (x >> 44 < 15) return BRIEF + (bits & (MEDIUM - 1));
            return BRIEF + MEDIUM + (bits & (LASTING - 1));
        }

        long replaceVector(int slot, int length, int fill) {
            byte[][] vector = new byte[length][];
            for (int i = 0; i < length; i += STRIDE) vector[i] = bufferNew(16, fill);
            byte[][] old = vectors[slot];
            vectors[slot] = vector;
            if (old == null) return 0;
            long sum = old.length;
            for (int i = 0; i < old.length; i += STRIDE) sum += digest(old[i]);
            return sum;
        }

        long replaceBuffer(int slot, int length, int fill) {
            byte[] buffer = bufferNew(length, fill);
            byte[] old = buffers[slot];
            buffers[slot] = buffer;
            return old == null ? 0 : digest(old);
        }

        long run(int steps) {
            long sum = 0, x = SEED;
            for (int i = 0; i < steps; i++) {
                long first = randomNext(x), second = randomNext(first);
                x = randomNext(second);
                int least = 16 << Long.numberOfTrailingZeros(first >> 32 | 0x8000);
                int size = least + ((int) (second >> 24) & (least - 1));
                sum += (x >> 40 & 3) == 0 ? replaceVector(pickSlot(x), size / 8, i)
                                          : replaceBuffer(pickSlot(x), size, i);
            }
            return sum;
        }
    }

    private static final class Cached {
        Cached newer, older, chain;
        byte[] key, value;
        int bucket;

        void leaveRing() {
            newer.older = older;
            older.newer = newer;
        }
    }

    private static final class Lru {
        static final int CAPACITY = 1 << 18;
        final Cached[] buckets = new Cached[CAPACITY];
        final Cached ring = new Cached();
        int count;

        void evict(Cached e) {
            e.leaveRing();
            Cached before = buckets[e.bucket];
            if (before == e) {
                buckets[e.bucket] = e.chain;
            } else {
                while (before.chain != e) before = before.chain;
                before.chain = e.chain;
            }
        }

        Cached insert(int bucket, byte[] key) {
            Cached e = new Cached();
            e.key = key;
            e.bucket = bucket;
            e.chain = buckets[bucket];
            buckets[bucket] = e;
            if (count == CAPACITY) evict(ring.newer);
            else count++;
            return e;
        }

        int lookUp(long id, int step) {
            byte[] key = new byte[8];
            for (int i = 0; i < key.length; i++) key[i] = (byte) ('a' + (id >> 3 * i & 7));
            int bucket = (int) (id * 2654435761L) >>> 14;
            Cached e = buckets[bucket];
            while (e != null && !Arrays.equals(e.key, key)) e = e.chain;
            if (e != null) e.leaveRing();
            else e = insert(bucket, key);
            e.newer = ring;
            e.older = ring.older;
            ring.older.newer = e;
            ring.older = e;
            if (e.value == null || step % 8 == 0) e.value = bufferNew(24 + step % 199, step);
            return digest(e.value);
        }

        long run(int lookups) {
            ring.newer = ring.older = ring;
            long sum = 0, x = SEED;
            for (int i = 0; i < lookups; i++) {
                x = randomNext(x);
                sum += lookUp(x >> 26 >> (x >> 20 & 7), i);
            }
            return sum;
        }
    }

    private static double cpuSeconds() {
        return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos() * 1e-9;
    }

    private static double peakRssMib() throws IOException {
        for (String line : Files.readAllLines(Path.of("/proc/self/status")))
            if (line.startsWith("VmHWM:")) return Long.parseLong(line.split("\\s+")[1]) / 1024.0;
        throw new IOException("no VmHWM in /proc/self/status");
    }

    public static void main(String[] args) throws IOException {
        int argument = Integer.parseInt(args[1]);
        double cpuStart = cpuSeconds();
        long start = System.nanoTime();
        long checksum = switch (args[0]) {
            case "trees" -> trees(argument);
            case "gcbench" -> gcbench();
            case "window" -> window(argument);
            case "churn" -> churn(argument);
            case "cons" -> cons(argument);
            case "mixed" -> new Mixed().run(argument);
            case "lru" -> new Lru().run(argument);
            default -> throw new IllegalArgumentException("no workload named " + args[0]);
        };
        report("seconds", (System.nanoTime() - start) * 1e-9);
        report("cpu_seconds", cpuSeconds() - cpuStart);
        report("peak_rss_mib", peakRssMib());
        System.out.println("{\"checksum\": " + checksum + FIELDS + "}");
    }
}
