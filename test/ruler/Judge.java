import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import software.amazon.event.ruler.JsonRuleCompiler;
import software.amazon.event.ruler.Machine;

/**
 * Reads a file of lines, each a letter and a text in Base64: E adds an event, C clears the events, and P judges a
 * pattern. For each pattern it prints "refused", or a character for each event: 1 for a match, 0 for none, and x if
 * Ruler threw.
 */
public class Judge {
  public static void main(String[] arguments) throws Exception {
    List<String> events = new ArrayList<>();
    StringBuilder verdicts = new StringBuilder();
    for (String line : Files.readAllLines(Path.of(arguments[0]))) {
      String text = new String(Base64.getDecoder().decode(line.substring(1)), StandardCharsets.UTF_8);
      switch (line.charAt(0)) {
        case 'E' -> events.add(text);
        case 'C' -> events.clear();
        default -> verdicts.append(judge(text, events, Boolean.parseBoolean(arguments[1]))).append('\n');
      }
    }
    System.out.print(verdicts);
  }

  private static String judge(String pattern, List<String> events, boolean allowRepeats) {
    // With many patterns in one Machine, Ruler 2.1.0 gives false matches.
    Machine machine = Machine.builder().build();
    try {
      if (JsonRuleCompiler.check(pattern, allowRepeats) != null) return "refused";
      machine.addRule("pattern", pattern);
    } catch (Exception refusal) {
      return "refused";
    }
    StringBuilder verdict = new StringBuilder();
    for (String event : events) {
      try {
        verdict.append(machine.rulesForJSONEvent(event).isEmpty() ? '0' : '1');
      } catch (Exception failure) {
        verdict.append('x');
      }
    }
    return verdict.toString();
  }
}
