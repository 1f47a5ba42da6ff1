import java.io.IOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Semaphore;

/** The workloads of bench/workloads, which defines them, in Java. Start-up is not timed. */
public final class Workloads {
    private static final long SEED = 42;
    private static final StringBuilder FIELDS = new StringBuilder();

    private static long randomNext(long x) {
        return (x * 25214903917L + 11) & ((1L << 48) - 1);
    }

    private static final class Random {
        long state = SEED;

        long next() {
            return state = randomNext(state);
        }

        int below(int bound) {
            return (int) ((next() >> 16) * bound >> 32);
        }
    }

    private static void report(String name, double value) {
        FIELDS.append(", \"").append(name).append("\": ").append(value);
    }

    private static final class StallWatch {
        long lastTick = System.nanoTime(), worst;

        void tick() {
            long now = System.nanoTime();
            worst = Math.max(worst, now - lastTick);
            lastTick = now;
        }

        void reportWorst() {
            report("worst_stall_ms", worst * 1e-6);
        }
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
        long sum = 0;
        StallWatch watch = new StallWatch();
        for (int lap = 0; lap < 10; lap++) {
            for (int i = 0; i < slots; i++) {
                if (ring[i] != null) sum += count(ring[i]);
                ring[i] = bottomUp(4);
                watch.tick();
            }
        }
        watch.reportWorst();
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

    private record Pair(Object left, Object right) {}

    private static final class Keyed {
        Keyed left, right;
        Pair payload;
        long key;
    }

    private static final class Splay {
        static final int STEPS_PER_TICK = 16, PAYLOAD_DEPTH = 2, WORD_COUNT = 10;
        final Random random = new Random();

        Pair payloadNew(int depth) {
            if (depth > 0) return new Pair(payloadNew(depth - 1), payloadNew(depth - 1));
            int length = 20 + random.below(21);
            int[] words = new int[WORD_COUNT];
            for (int i = 0; i < WORD_COUNT; i++) words[i] = length + i;
            return new Pair(words, bufferNew(length, (int) (random.state >> 16)));
        }

        static long payloadDigest(Pair pair, int depth) {
            if (depth == 0)
                return ((int[]) pair.left)[WORD_COUNT - 1] + digest((byte[]) pair.right);
            return payloadDigest((Pair) pair.left, depth - 1)
                    + payloadDigest((Pair) pair.right, depth - 1);
        }

        static Keyed splay(Keyed top, long key) {
            Keyed lesser = null, lesserLast = null, greater = null, greaterFirst = null;
            while (key != top.key) {
                if (key < top.key) {
                    Keyed child = top.left;
                    if (child != null && key < child.key) {
                        top.left = child.right;
                        child.right = top;
                        top = child;
                    }
                    if (top.left == null) break;
                    if (greaterFirst != null) greaterFirst.left = top;
                    else greater = top;
                    greaterFirst = top;
                    top = top.left;
                } else {
                    Keyed child = top.right;
                    if (child != null && key > child.key) {
                        top.right = child.left;
                        child.left = top;
                        top = child;
                    }
                    if (top.right == null) break;
                    if (lesserLast != null) lesserLast.right = top;
                    else lesser = top;
                    lesserLast = top;
                    top = top.right;
                }
            }
            if (lesserLast != null) {
                lesserLast.right = top.left;
                top.left = lesser;
            }
            if (greaterFirst != null) {
                greaterFirst.left = top.right;
                top.right = greater;
            }
            return top;
        }

        Keyed insertRandomKey(Keyed top) {
            long key = random.next();
            Pair payload = payloadNew(PAYLOAD_DEPTH);
            Keyed fresh = new Keyed();
            fresh.key = key;
            fresh.payload = payload;
            if (top == null) return fresh;
            top = splay(top, key);
            if (key > top.key) {
                fresh.left = top;
                fresh.right = top.right;
                top.right = null;
            } else {
                fresh.left = top.left;
                fresh.right = top;
                top.left = null;
            }
            return fresh;
        }

        static long removeNeighbour(Keyed top) {
            Keyed gone = splay(top.left != null ? top.left : top.right, top.key);
            if (top.left != null) top.left = gone.left;
            else top.right = gone.right;
            return (gone.key >> 24) + payloadDigest(gone.payload, PAYLOAD_DEPTH);
        }

        long run(int keys) {
            int steps = keys + keys * 11 / 5;
            Keyed top = null;
            long sum = 0;
            StallWatch watch = new StallWatch();
            for (int step = 0; step < steps; step++) {
                top = insertRandomKey(top);
                if (step >= keys) sum += removeNeighbour(top);
                if (step % STEPS_PER_TICK == 0) watch.tick();
            }
            watch.tick();
            watch.reportWorst();
            return sum;
        }
    }

    private record JsonNumber(long value) {}

    private static final class JsonContainer {
        final boolean isObject;
        Object[] members = new Object[4];
        int length;

        JsonContainer(boolean isObject) {
            this.isObject = isObject;
        }

        void append(Object value) {
            if (length == members.length) members = Arrays.copyOf(members, 2 * length);
            members[length++] = value;
        }
    }

    /** A value is a JsonNumber, a JsonContainer, or a string as a byte[]. */
    private static final class Documents {
        static final int KEPT = 300, DEPTH = 4;
        final Random random = new Random();

        byte[] randomString(int longest) {
            int length = 5 + random.below(longest - 4);
            return bufferNew(length, (int) (random.state >> 16));
        }

        JsonContainer randomContainer(boolean isObject, int levels) {
            JsonContainer container = new JsonContainer(isObject);
            for (int left = 5 + random.below(40); left > 0; left--) {
                if (isObject) container.append(randomString(16));
                int choice = random.below(levels > 1 ? 12 : 10);
                container.append(choice < 5    ? new JsonNumber(random.state >> 28)
                                 : choice < 10 ? randomString(200)
                                               : randomContainer(choice == 11, levels - 1));
            }
            return container;
        }

        static Object copyChanged(Object original) {
            if (original instanceof JsonNumber number) return new JsonNumber(number.value + 1);
            if (original instanceof byte[] string) return string.clone();
            JsonContainer source = (JsonContainer) original;
            JsonContainer copy = new JsonContainer(source.isObject);
            for (int i = 0; i < source.length; i++) copy.append(copyChanged(source.members[i]));
            return copy;
        }

        static long jsonDigest(Object value) {
            if (value instanceof JsonNumber number) return number.value;
            if (value instanceof byte[] string) return digest(string);
            JsonContainer container = (JsonContainer) value;
            long sum = 0;
            for (int i = 0; i < container.length; i++) sum += jsonDigest(container.members[i]);
            return sum;
        }

        long run(int count) {
            Object[] latest = new Object[KEPT];
            long sum = 0;
            for (int i = 0; i < count; i++) {
                Object oldest = exchange(latest, i % KEPT, randomContainer(true, DEPTH));
                if (oldest != null) sum += jsonDigest(oldest);
                int slot = random.below(Math.min(i + 1, KEPT));
                Object copy = copyChanged(latest[slot]);
                sum += jsonDigest(i % 4 == 0 ? exchange(latest, slot, copy) : copy);
            }
            return sum;
        }
    }

    private static <T> T exchange(T[] table, int slot, T object) {
        T old = table[slot];
        table[slot] = object;
        return old;
    }

    /** The edges are fields, since an array would be one more object and one more cache miss. */
    private static final class Vertex {
        Vertex edge0, edge1, edge2, edge3;
        byte[] label;
        int id;

        Vertex edge(int e) {
            return e < 2 ? (e == 0 ? edge0 : edge1) : (e == 2 ? edge2 : edge3);
        }

        void setEdge(int e, Vertex to) {
            switch (e) {
                case 0 -> edge0 = to;
                case 1 -> edge1 = to;
                case 2 -> edge2 = to;
                default -> edge3 = to;
            }
        }

        byte[] relabel(int step) {
            byte[] old = label;
            label = bufferNew(8 + step / 4 % 16, step);
            return old;
        }
    }

    private static long graph(int count) {
        final int edgeCount = 4, splicesPerVertex = 20;
        Random random = new Random();
        Vertex[] all = new Vertex[count];
        for (int id = 0; id < count; id++) {
            all[id] = new Vertex();
            all[id].id = id;
            all[id].relabel(id);
        }
        for (Vertex v : all)
            for (int e = 0; e < edgeCount; e++) v.setEdge(e, all[random.below(count)]);
        long sum = 0;
        for (int step = 0; step < count * splicesPerVertex; step++) {
            int id = random.below(count), otherId = id + 1 + random.below(count - 1);
            int e = random.below(edgeCount);
            Vertex v = all[id], other = all[otherId < count ? otherId : otherId - count];
            v.setEdge(e, other.edge(e));
            other.setEdge(e, v);
            if (step % 4 == 0) sum += digest(v.relabel(step));
        }
        for (Vertex v : all) {
            sum += digest(v.label);
            for (int e = 0; e < edgeCount; e++) sum += v.edge(e).id;
        }
        return sum;
    }

    private static final class Strings {
        static final int SHORTEST = 16, POOL_COUNT = 14, POOL_SIZE = 64;
        final Random random = new Random();
        final byte[][] pools = new byte[POOL_COUNT * POOL_SIZE][];

        int pickSlot(int pool) {
            return pool * POOL_SIZE + random.below(POOL_SIZE);
        }

        long joinAndSlice(boolean keep) {
            int pool = Math.min(random.below(POOL_COUNT), random.below(POOL_COUNT));
            int length = SHORTEST << pool;
            byte[] joined = Arrays.copyOf(pools[pickSlot(pool)], 2 * length);
            System.arraycopy(pools[pickSlot(pool)], 0, joined, length, length);
            int start = random.below(length);
            byte[] slice = Arrays.copyOfRange(joined, start, start + length);
            if (keep && pool + 1 < POOL_COUNT) joined = exchange(pools, pickSlot(pool + 1), joined);
            else if (keep) slice = exchange(pools, pickSlot(pool), slice);
            return digest(joined) + digest(slice);
        }

        long run(int joins) {
            for (int slot = 0; slot < pools.length; slot++) {
                byte[] string = pools[slot] = new byte[SHORTEST << slot / POOL_SIZE];
                for (int i = 0; i < string.length; i++) string[i] = (byte) ((slot + i) & 127);
            }
            long sum = 0;
            for (int step = 0; step < joins; step++) sum += joinAndSlice(step % 8 == 0);
            return sum;
        }
    }

    private record Tag(byte[] text, Tag rest) {}

    private static final class Packet {
        byte[] body, excerpt;
        Tag tags;

        long sum() {
            long sum = digest(body) + digest(excerpt);
            for (Tag tag = tags; tag != null; tag = tag.rest) sum += digest(tag.text);
            return sum;
        }
    }

    private static final class Pipeline {
        static final int BATCH_SIZE = 64, QUEUE_SIZE = 256;
        final Packet[][] ring = new Packet[QUEUE_SIZE][];
        final Semaphore freeSlots = new Semaphore(QUEUE_SIZE), fullSlots = new Semaphore(0);

        static byte[] randomBuffer(Random random, int shortest, int longest) {
            int length = shortest + random.below(longest - shortest + 1);
            return bufferNew(length, (int) (random.state >> 16));
        }

        static Packet packetNew(Random random) {
            Tag last = new Tag(randomBuffer(random, 8, 23), null);
            Tag tags = new Tag(randomBuffer(random, 8, 23), last);
            Packet packet = new Packet();
            packet.tags = tags;
            packet.body = randomBuffer(random, 32, 160);
            return packet;
        }

        void produce(int batches) {
            Random random = new Random();
            for (int sent = 0; sent < batches; sent++) {
                Packet[] batch = new Packet[BATCH_SIZE];
                for (int i = 0; i < BATCH_SIZE; i++) batch[i] = packetNew(random);
                freeSlots.acquireUninterruptibly();
                ring[sent % QUEUE_SIZE] = batch;
                fullSlots.release();
            }
        }

        long run(int batches) {
            new Thread(() -> produce(batches)).start();
            Packet[] latest = new Packet[batches * 5 / 2];
            int oldest = 0;
            long sum = 0;
            for (int received = 0; received < batches; received++) {
                fullSlots.acquireUninterruptibly();
                Packet[] batch = exchange(ring, received % QUEUE_SIZE, null);
                freeSlots.release();
                for (Packet next : batch) {
                    int length = next.body.length / 2;
                    next.excerpt = Arrays.copyOfRange(next.body, length / 2, length / 2 + length);
                    Packet old = exchange(latest, oldest, next);
                    if (old != null) sum += old.sum();
                    if (++oldest == latest.length) oldest = 0;
                }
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

    /** Shows that ZGC and Shenandoah did collect. Each of their cycles covers the whole heap. */
    private static long collectionCount() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream()
                .filter(collector -> !collector.getName().endsWith("Pauses"))
                .mapToLong(GarbageCollectorMXBean::getCollectionCount)
                .sum();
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
            case "splay" -> new Splay().run(argument);
            case "documents" -> new Documents().run(argument);
            case "graph" -> graph(argument);
            case "strings" -> new Strings().run(argument);
            case "pipeline" -> new Pipeline().run(argument);
            default -> throw new IllegalArgumentException("no workload named " + args[0]);
        };
        report("seconds", (System.nanoTime() - start) * 1e-9);
        report("cpu_seconds", cpuSeconds() - cpuStart);
        report("peak_rss_mib", peakRssMib());
        report("major_collections", collectionCount());
        System.out.println("{\"checksum\": " + checksum + FIELDS + "}");
    }
}
