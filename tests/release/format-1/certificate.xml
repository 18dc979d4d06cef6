<?xml version='1.0' encoding='UTF-8'?>
<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" schemaVersion="3.3.0">
  <dcc:administrativeData>
    <dcc:dccSoftware>
      <dcc:software>
        <dcc:name>
          <dcc:content>ullage</dcc:content>
        </dcc:name>
        <dcc:release>0.1.0</dcc:release>
      </dcc:software>
    </dcc:dccSoftware>
    <dcc:coreData>
      <dcc:countryCodeISO3166_1>ZZ</dcc:countryCodeISO3166_1>
      <dcc:usedLangCodeISO639_1>en</dcc:usedLangCodeISO639_1>
      <dcc:mandatoryLangCodeISO639_1>en</dcc:mandatoryLangCodeISO639_1>
      <dcc:uniqueIdentifier>EXAMPLE-2</dcc:uniqueIdentifier>
      <dcc:beginPerformanceDate>2026-03-12</dcc:beginPerformanceDate>
      <dcc:endPerformanceDate>2026-03-12</dcc:endPerformanceDate>
      <dcc:performanceLocation>other</dcc:performanceLocation>
    </dcc:coreData>
    <dcc:items>
      <dcc:item id="item1" refType="ullage_measure">
        <dcc:name>
          <dcc:content>Flask F-100</dcc:content>
        </dcc:name>
        <dcc:identifications>
          <dcc:identification refType="basic_identificationNumber">
            <dcc:issuer>other</dcc:issuer>
            <dcc:value>F-100</dcc:value>
          </dcc:identification>
        </dcc:identifications>
      </dcc:item>
    </dcc:items>
    <dcc:calibrationLaboratory>
      <dcc:contact>
        <dcc:name>
          <dcc:content>not stated</dcc:content>
        </dcc:name>
        <dcc:location>
          <dcc:further>
            <dcc:content>not stated</dcc:content>
          </dcc:further>
        </dcc:location>
      </dcc:contact>
    </dcc:calibrationLaboratory>
    <dcc:respPersons>
      <dcc:respPerson>
        <dcc:person>
          <dcc:name>
            <dcc:content>not stated</dcc:content>
          </dcc:name>
        </dcc:person>
        <dcc:role>Calibrated by</dcc:role>
      </dcc:respPerson>
      <dcc:respPerson>
        <dcc:person>
          <dcc:name>
            <dcc:content>not stated</dcc:content>
          </dcc:name>
        </dcc:person>
        <dcc:role>Approved by</dcc:role>
      </dcc:respPerson>
    </dcc:respPersons>
    <dcc:customer>
      <dcc:name>
        <dcc:content>not stated</dcc:content>
      </dcc:name>
      <dcc:location>
        <dcc:further>
          <dcc:content>not stated</dcc:content>
        </dcc:further>
      </dcc:location>
    </dcc:customer>
    <dcc:statements>
      <dcc:statement refType="basic_conformity">
        <dcc:name>
          <dcc:content>PASSED</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content>Checks: 6 passed.</dcc:content>
        </dcc:description>
        <dcc:conformity>pass</dcc:conformity>
      </dcc:statement>
      <dcc:statement>
        <dcc:name>
          <dcc:content>Statements</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content>The place of the work is not stated as a code: 'other' stands for that.</dcc:content>
          <dcc:content>The country is not stated: 'ZZ' stands for that.</dcc:content>
        </dcc:description>
      </dcc:statement>
      <dcc:statement>
        <dcc:name>
          <dcc:content>Notes</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content>The columns are parted by commas.</dcc:content>
          <dcc:content>'empty (g)' was read as empty, in g.</dcc:content>
          <dcc:content>'full (g)' was read as full, in g.</dcc:content>
          <dcc:content>'water_temperature (°C)' was read as water_temperature, in °C.</dcc:content>
          <dcc:content>'air_temperature (°C)' was read as air_temperature, in °C.</dcc:content>
          <dcc:content>'air_pressure (hPa)' was read as air_pressure, in hPa.</dcc:content>
          <dcc:content>'humidity (%)' was read as humidity, in %.</dcc:content>
        </dcc:description>
      </dcc:statement>
      <dcc:statement>
        <dcc:name>
          <dcc:content>Certificate</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content>Remarks: An example with simulated figures. It certifies no real flask.</dcc:content>
        </dcc:description>
      </dcc:statement>
      <dcc:statement>
        <dcc:name>
          <dcc:content>Measure</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content>Nominal volume: 100 mL</dcc:content>
          <dcc:content>Reference temperature: 20 °C</dcc:content>
          <dcc:content>Adjusted to: contain</dcc:content>
          <dcc:content>Class: A</dcc:content>
          <dcc:content>Maximum permissible error: ± 0.1 mL</dcc:content>
          <dcc:content>Diameter of the neck: 12 mm</dcc:content>
          <dcc:content>Material: borosilicate glass, γ = 10·10⁻⁶ /K (Handbook Table 4-3, type I class A)</dcc:content>
        </dcc:description>
      </dcc:statement>
      <dcc:statement>
        <dcc:name>
          <dcc:content>Weighing</dcc:content>
        </dcc:name>
        <dcc:description>
          <dcc:content>Liquid: water, air-free</dcc:content>
          <dcc:content>Balance: B-1, d = 0.1 mg</dcc:content>
          <dcc:content>Weights: W-3, 153.5 g, read as 153.5004 g, 7950 kg/m3</dcc:content>
        </dcc:description>
      </dcc:statement>
    </dcc:statements>
  </dcc:administrativeData>
  <dcc:measurementResults>
    <dcc:measurementResult>
      <dcc:name>
        <dcc:content>Certificate of calibration by weighing</dcc:content>
      </dcc:name>
      <dcc:usedMethods>
        <dcc:usedMethod>
          <dcc:name>
            <dcc:content>Volume</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>V₀ = Δ·(1 − ρa/ρs)/(ρw − ρa)·(1 − γ(t − t₀)); the mean of the runs</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook Eq. 5-36</dcc:reference>
        </dcc:usedMethod>
        <dcc:usedMethod>
          <dcc:name>
            <dcc:content>Weighing</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Direct reading: Δ = (full − empty)·s; s = mass of the weights / their reading</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook Eq. 5-20</dcc:reference>
        </dcc:usedMethod>
        <dcc:usedMethod>
          <dcc:name>
            <dcc:content>Density of water</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>The rational form of OIML R 49; water, air-free; not rounded</dcc:content>
          </dcc:description>
          <dcc:reference>OIML R 49</dcc:reference>
        </dcc:usedMethod>
        <dcc:usedMethod>
          <dcc:name>
            <dcc:content>Density of air</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>ρa = (0.34848·p − 0.009024·h·exp(0.0612·t))/(273.15 + t)</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook Eq. 5-29</dcc:reference>
        </dcc:usedMethod>
        <dcc:usedMethod>
          <dcc:name>
            <dcc:content>Decision rule</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Simple acceptance: an error conforms if it is within the tolerance, whatever its uncertainty.</dcc:content>
          </dcc:description>
          <dcc:reference>JCGM 106 section 8</dcc:reference>
        </dcc:usedMethod>
        <dcc:usedMethod>
          <dcc:name>
            <dcc:content>Budget</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>First-order propagation through the model itself. k is Student's t for 95.45 % at the effective degrees of freedom, after Welch and Satterthwaite.</dcc:content>
          </dcc:description>
          <dcc:reference>JCGM 100 5.1, G.4</dcc:reference>
        </dcc:usedMethod>
      </dcc:usedMethods>
      <dcc:results>
        <dcc:result refType="ullage_volume">
          <dcc:name>
            <dcc:content>Volume contained</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:quantity refType="basic_measuredValue">
              <si:real>
                <si:value>0.09994342733042223</si:value>
                <si:unit>\litre</si:unit>
                <si:measurementUncertaintyUnivariate>
                  <si:expandedMU>
                    <si:valueExpandedMU>2.663466441860316e-05</si:valueExpandedMU>
                    <si:coverageFactor>2</si:coverageFactor>
                    <si:coverageProbability>0.9545</si:coverageProbability>
                  </si:expandedMU>
                </si:measurementUncertaintyUnivariate>
              </si:real>
            </dcc:quantity>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_measures">
          <dcc:name>
            <dcc:content>Volumes</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>The error is the volume less the nominal volume.</dcc:content>
          </dcc:description>
          <dcc:data>
            <dcc:list>
              <dcc:quantity refType="ullage_measure">
                <dcc:name>
                  <dcc:content>Measure</dcc:content>
                </dcc:name>
                <dcc:noQuantity>
                  <dcc:content>F-100</dcc:content>
                </dcc:noQuantity>
              </dcc:quantity>
              <dcc:quantity refType="ullage_nominal_volume">
                <dcc:name>
                  <dcc:content>Nominal</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>0.1</si:valueXMLList>
                  <si:unitXMLList>\litre</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_volume">
                <dcc:name>
                  <dcc:content>Volume</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>0.09994342733042223</si:valueXMLList>
                  <si:unitXMLList>\litre</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_uncertainty">
                <dcc:name>
                  <dcc:content>U</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>2.663466441860316e-05</si:valueXMLList>
                  <si:unitXMLList>\litre</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_k">
                <dcc:name>
                  <dcc:content>k</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>2</si:valueXMLList>
                  <si:unitXMLList>\one</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_error">
                <dcc:name>
                  <dcc:content>Error</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>-5.657266957777296e-05</si:valueXMLList>
                  <si:unitXMLList>\litre</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_runs">
                <dcc:name>
                  <dcc:content>Runs</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>5</si:valueXMLList>
                  <si:unitXMLList>\one</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_range">
                <dcc:name>
                  <dcc:content>Range</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>0.004517865040562508</si:valueXMLList>
                  <si:unitXMLList>\percent</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_verdict">
                <dcc:name>
                  <dcc:content>Tolerance</dcc:content>
                </dcc:name>
                <dcc:noQuantity>
                  <dcc:content>pass</dcc:content>
                </dcc:noQuantity>
              </dcc:quantity>
            </dcc:list>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_runs">
          <dcc:name>
            <dcc:content>Runs</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:list>
              <dcc:quantity refType="ullage_run">
                <dcc:name>
                  <dcc:content>Run</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>1 2 3 4 5</si:valueXMLList>
                  <si:unitXMLList>\one</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_load">
                <dcc:name>
                  <dcc:content>Net load</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>0.0995456405976792 0.09954834059064338 0.09955014058595285 0.09954694059429162 0.09954874058960106</si:valueXMLList>
                  <si:unitXMLList>\kilogram</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_water_temperature">
                <dcc:name>
                  <dcc:content>Liquid</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>25.12 25.12 25.12 25.12 25.12</si:valueXMLList>
                  <si:unitXMLList>\degreecelsius</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_water_density">
                <dcc:name>
                  <dcc:content>Its density</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>997.01245065823 997.01245065823 997.01245065823 997.01245065823 997.01245065823</si:valueXMLList>
                  <si:unitXMLList>\kilogram\metre\tothe{-3}</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_air_density">
                <dcc:name>
                  <dcc:content>Air</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>1.1664948116999325 1.1664948116999325 1.1664948116999325 1.1664948116999325 1.1664948116999325</si:valueXMLList>
                  <si:unitXMLList>\kilogram\metre\tothe{-3}</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
              <dcc:quantity refType="ullage_volume">
                <dcc:name>
                  <dcc:content>Volume</dcc:content>
                </dcc:name>
                <si:realListXMLList>
                  <si:valueXMLList>0.0999410981200013 0.09994380883902564 0.09994561598504187 0.09994240328101306 0.09994421042702926</si:valueXMLList>
                  <si:unitXMLList>\litre</si:unitXMLList>
                </si:realListXMLList>
              </dcc:quantity>
            </dcc:list>
          </dcc:data>
        </dcc:result>
      </dcc:results>
      <dcc:measurementMetaData>
        <dcc:metaData refType="basic_conformity">
          <dcc:name>
            <dcc:content>Error, against the MPE</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Verdict: pass</dcc:content>
            <dcc:content>Limit: ≤ 0.1 mL (simple acceptance)</dcc:content>
            <dcc:content>Measured: 0.0566 mL</dcc:content>
          </dcc:description>
          <dcc:reference>OIML R 4; Handbook Table 5-1</dcc:reference>
          <dcc:conformity>pass</dcc:conformity>
        </dcc:metaData>
        <dcc:metaData refType="basic_conformity">
          <dcc:name>
            <dcc:content>Range of the runs</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Verdict: pass</dcc:content>
            <dcc:content>Limit: ≤ 0.033333 %</dcc:content>
            <dcc:content>Measured: 0.00452 %</dcc:content>
          </dcc:description>
          <dcc:reference>advice</dcc:reference>
          <dcc:conformity>pass</dcc:conformity>
        </dcc:metaData>
        <dcc:metaData refType="basic_conformity">
          <dcc:name>
            <dcc:content>U, against a third of the MPE</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Verdict: pass</dcc:content>
            <dcc:content>Limit: ≤ 0.033333 mL</dcc:content>
            <dcc:content>Measured: 0.0266 mL</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook chapter 5</dcc:reference>
          <dcc:conformity>pass</dcc:conformity>
        </dcc:metaData>
        <dcc:metaData refType="basic_conformity">
          <dcc:name>
            <dcc:content>The balance's interval, as a volume</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Verdict: pass</dcc:content>
            <dcc:content>Limit: ≤ 0.033333 mL</dcc:content>
            <dcc:content>Measured: 0.0001 mL</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook Eq. 5-2</dcc:reference>
          <dcc:conformity>pass</dcc:conformity>
        </dcc:metaData>
        <dcc:metaData refType="basic_conformity">
          <dcc:name>
            <dcc:content>The balance against the weights</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Verdict: pass</dcc:content>
            <dcc:content>Limit: ≤ 0.013 %</dcc:content>
            <dcc:content>Measured: 0.000261 %</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook Eq. 5-21</dcc:reference>
          <dcc:conformity>pass</dcc:conformity>
        </dcc:metaData>
        <dcc:metaData refType="basic_conformity">
          <dcc:name>
            <dcc:content>Requirements confirmed by a person</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Verdict: pass</dcc:content>
            <dcc:content>Measured: 2 of 2 confirmed</dcc:content>
          </dcc:description>
          <dcc:reference>checklist</dcc:reference>
          <dcc:conformity>pass</dcc:conformity>
        </dcc:metaData>
        <dcc:metaData>
          <dcc:name>
            <dcc:content>The measure is clean and undamaged, and its marks are clear.</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Confirmed: yes</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook chapter 5</dcc:reference>
        </dcc:metaData>
        <dcc:metaData>
          <dcc:name>
            <dcc:content>The measure and the liquid have come to the temperature of the room.</dcc:content>
          </dcc:name>
          <dcc:description>
            <dcc:content>Confirmed: yes</dcc:content>
          </dcc:description>
          <dcc:reference>Handbook chapter 5</dcc:reference>
        </dcc:metaData>
      </dcc:measurementMetaData>
    </dcc:measurementResult>
    <dcc:measurementResult refId="item1" refType="ullage_certified">
      <dcc:name>
        <dcc:content>F-100</dcc:content>
      </dcc:name>
      <dcc:results>
        <dcc:result refType="ullage_figure">
          <dcc:name>
            <dcc:content>volume</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:quantity>
              <si:real>
                <si:value>0.09994342733042223</si:value>
                <si:unit>\litre</si:unit>
                <si:measurementUncertaintyUnivariate>
                  <si:expandedMU>
                    <si:valueExpandedMU>2.663466441860316e-05</si:valueExpandedMU>
                    <si:coverageFactor>2</si:coverageFactor>
                    <si:coverageProbability>0.9545</si:coverageProbability>
                  </si:expandedMU>
                </si:measurementUncertaintyUnivariate>
              </si:real>
            </dcc:quantity>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_figure">
          <dcc:name>
            <dcc:content>cubic_expansion</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:quantity>
              <si:real>
                <si:value>1e-05</si:value>
                <si:unit>\kelvin\tothe{-1}</si:unit>
                <si:measurementUncertaintyUnivariate>
                  <si:standardMU>
                    <si:valueStandardMU>2.8867513459481293e-06</si:valueStandardMU>
                  </si:standardMU>
                </si:measurementUncertaintyUnivariate>
              </si:real>
            </dcc:quantity>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_fact">
          <dcc:name>
            <dcc:content>kind</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content>flask</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_fact">
          <dcc:name>
            <dcc:content>use</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content>contain</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_fact">
          <dcc:name>
            <dcc:content>reference_temperature</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content>20 °C</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_fact">
          <dcc:name>
            <dcc:content>material</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content>borosilicate glass</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:result>
        <dcc:result refType="ullage_fact">
          <dcc:name>
            <dcc:content>nominal_volume</dcc:content>
          </dcc:name>
          <dcc:data>
            <dcc:text>
              <dcc:content>100 mL</dcc:content>
            </dcc:text>
          </dcc:data>
        </dcc:result>
      </dcc:results>
    </dcc:measurementResult>
  </dcc:measurementResults>
</dcc:digitalCalibrationCertificate>
