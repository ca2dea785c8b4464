import { defineProcessor, option } from "tickwire/plugin";

/** The Magnus formula, good from -45 to 60 °C. */
function dewPoint(celsius: number, humidityPercent: number): number {
  const gamma = Math.log(humidityPercent / 100) + (17.62 * celsius) / (243.12 + celsius);
  return (243.12 * gamma) / (17.62 - gamma);
}

export default defineProcessor({
  description: "Adds the dew point to metrics that have a temperature and a humidity.",
  options: {
    temperature: option.string("The field with the temperature in °C.", "temperature"),
    humidity: option.string("The field with the relative humidity in percent.", "humidity"),
    decimals: option.integer("How many decimals to keep.", 1, { min: 0, max: 10 }),
  },
  create: (options) => ({
    process(metric, emit) {
      const celsius = metric.field(options.temperature);
      const humidity = metric.field(options.humidity);
      if (typeof celsius === "number" && typeof humidity === "number") {
        if (humidity <= 0 || humidity > 100) throw new Error(`a humidity of ${humidity}% is impossible`);
        metric.setField("dew_point", Number(dewPoint(celsius, humidity).toFixed(options.decimals)));
      }
      emit(metric);
    },
  }),
});
