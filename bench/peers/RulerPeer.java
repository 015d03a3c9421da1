import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import software.amazon.event.ruler.Machine;

/** Runs Event Ruler as peers.ts describes. Only this thread is timed, so Ruler is not charged for the collector. */
public class RulerPeer {
  private static long matchCount;

  public static void main(String[] arguments) throws Exception {
    List<String> settings = List.of(arguments);
    Machine machine = Machine.builder()
        .withAdditionalNameStateReuse(settings.contains("reuse"))
        .withStructuredMatching(settings.contains("structured"))
        .build();

    List<String> filters = Files.readAllLines(Path.of("filters"));
    double start = cpuSeconds();
    int loaded = 0;
    for (; loaded < filters.size() && cpuSeconds() - start < Double.parseDouble(arguments[0]); loaded++) {
      machine.addRule(String.valueOf(loaded), filters.get(loaded));
    }
    StringBuilder output = new StringBuilder(loaded + " " + (cpuSeconds() - start) + "\n");

    byte[][] events = Files.readAllLines(Path.of("events")).stream()
        .map(line -> line.getBytes(StandardCharsets.UTF_8))
        .toArray(byte[][]::new);
    double warm = cpuSeconds() + Double.parseDouble(arguments[1]);
    for (int index = 0; index < events.length && cpuSeconds() < warm; index++) {
      output.append(String.join(" ", match(machine, events[index]))).append('\n');
    }
    rate(machine, events, warm - cpuSeconds());
    System.out.println(output.append(rate(machine, events, Double.parseDouble(arguments[2]))));
  }

  private static List<String> match(Machine machine, byte[] event) throws Exception {
    return machine.rulesForJSONEvent(new String(event, StandardCharsets.UTF_8));
  }

  private static double rate(Machine machine, byte[][] events, double seconds) throws Exception {
    double start = cpuSeconds();
    int done = 0;
    while (cpuSeconds() - start < seconds) {
      for (int left = 16; left > 0; left--) matchCount += match(machine, events[done++ % events.length]).size();
    }
    return done / (cpuSeconds() - start);
  }

  private static double cpuSeconds() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() / 1e9;
  }
}
